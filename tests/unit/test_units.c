#include "base/units.h"
#include "support/harness.h"

static void weather_units_are_converted_or_refused(void **state) {
    const struct {
        const char *from, *to;
        double scale, offset;
    } cases[] = {{"gpm", "m", 1, 0},        {"dam", "m", 10, 0},
                 {"mb", "Pa", 100, 0},      {"kt", "m/s", 1852.0 / 3600, 0},
                 {"m s**-1", "m/s", 1, 0},  {"m**2 s**-2", "m2 s-2", 1, 0},
                 {" ms-1 ", "m s-1", 1, 0}, {"degC", "K", 1, 273.15},
                 {"millibars", "hPa", 1, 0}};
    BvUnits *units = NULL;
    double scale = 0, offset = 0;
    assert_ok(bv_units_open(&bv_fixture(state)->arena, &units));
    for (size_t i = 0; i < BV_LENGTH(cases); i++) {
        assert_ok(bv_units_convert(units, cases[i].from, cases[i].to, &scale, &offset));
        assert_near(scale, cases[i].scale, 1e-13);
        assert_near(offset, cases[i].offset, 1e-12);
    }
    assert_error(bv_units_convert(units, "K", "m", &scale, &offset), BV_ERROR_INPUT, "converted");
    assert_error(bv_units_convert(units, "s/m", "m/s", &scale, &offset), BV_ERROR_INPUT,
                 "converted");
    assert_error(bv_units_convert(units, "cubits", "m", &scale, &offset), BV_ERROR_INPUT,
                 "'cubits' is not a known unit");
}

BV_TEST_MAIN(BV_TEST(weather_units_are_converted_or_refused))
