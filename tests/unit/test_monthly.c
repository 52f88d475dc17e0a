/* Parts of a month, merged, against the closed forms for the numbers 1 to n. */
#include "support/harness.h"

#include "base/netcdf.h"
#include "cycle/archive_monthly.h"

enum {
    DAYS = 29 /* of February 2024 */
};

static const double OFFSET = 1e6; /* where sums of squares would lose the variance */

static BvTime day_time(int day) {
    return bv_time_from_date((BvDate){.year = 2024, .month = 2, .day = day, .hour = 12});
}

static const char *write_part(BvFixture *fixture, const char *name, int first, int last) {
    double latitude = 0, value = 0;
    BvFields fields = {{1, 1, &latitude, NULL}, {[BV_FIELD_HEIGHT] = &value}};
    BvMonthly *monthly = NULL;
    assert_ok(bv_monthly_create(&fixture->arena, &fields.grid, BV_DAY, &monthly));
    for (int day = first; day <= last; day++) {
        value = OFFSET + day;
        bv_monthly_add(monthly, day_time(day), &fields);
        assert_int_equal(bv_monthly_is_over(monthly), day == DAYS);
    }
    BvFieldFileSetup setup = {.path = bv_test_path(fixture, name)};
    assert_ok(bv_monthly_write(monthly, &fixture->team, setup));
    return setup.path;
}

static double value_of(const BvNetcdf *file, const char *name, size_t column) {
    int variable = 0;
    double value = 0;
    size_t index[] = {0, column, 0};
    assert_int_equal(nc_inq_varid(file->id, name, &variable), NC_NOERR);
    assert_int_equal(nc_get_var1_double(file->id, variable, index, &value), NC_NOERR);
    return value;
}

static void three_parts_make_the_month(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const char *parts[3];
    parts[0] = write_part(fixture, "a.nc", 1, 4);
    parts[1] = write_part(fixture, "b.nc", 5, 5);
    parts[2] = write_part(fixture, "c.nc", 6, DAYS);
    if (fixture->team.rank != 0)
        return;
    BvNetcdf *file = NULL;
    assert_ok(bv_monthly_merge(3, parts, NULL, parts[0]));
    assert_ok(bv_netcdf_open(&fixture->arena, parts[0], &file));
    assert_near(value_of(file, "samples", 0), DAYS, 0);
    assert_near(value_of(file, "height", 0), OFFSET + (DAYS + 1) / 2.0, 1e-9);
    assert_near(value_of(file, "height_variance", 0), (DAYS * DAYS - 1) / 12.0, 1e-8);
    assert_near(value_of(file, "time_bounds", 0), (double)(day_time(1) - 12 * BV_HOUR), 0);
    assert_near(value_of(file, "time_bounds", 1), (double)(day_time(DAYS) + 12 * BV_HOUR), 0);
}

static void overlaps_and_gaps_are_refused(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const char *merged = bv_test_path(fixture, "merged.nc"), *parts[2];
    parts[0] = write_part(fixture, "a.nc", 1, 4);
    parts[1] = write_part(fixture, "b.nc", 4, 9);
    assert_error(bv_monthly_merge(2, parts, NULL, merged), BV_ERROR_INPUT, "ends at 2024-02-05");
    parts[1] = write_part(fixture, "c.nc", 6, 9);
    assert_error(bv_monthly_merge(2, parts, NULL, merged), BV_ERROR_INPUT, "starts at 2024-02-06");
}

BV_TEST_MAIN(BV_TEST(three_parts_make_the_month), BV_TEST(overlaps_and_gaps_are_refused))
