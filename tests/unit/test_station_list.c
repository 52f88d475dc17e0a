/* Random lists of stations, written in either form, come back as they were. */
#include "support/harness.h"

#include "base/random.h"
#include "obs/formats/station_list.h"
#include "obs/table.h"

#include <math.h>

enum {
    STATIONS = 300,
    YEAR = 1990
};

typedef struct {
    const char *name;
    double latitude, longitude;
    int first, last;
} Station;

static Station draw_station(BvFixture *fixture, int index) {
    BvRandom stream = bv_random(1, "stations", 0, (uint64_t)index);
    Station station = {.latitude = round(18e5 * bv_random_uniform(stream, 0) - 9e5) / 1e4,
                       .longitude = round(36e5 * bv_random_uniform(stream, 1) - 18e5) / 1e4,
                       .first = 1950 + (int)(60 * bv_random_uniform(stream, 2))};
    station.last = station.first + (int)(40 * bv_random_uniform(stream, 3));
    assert_ok(bv_arena_format(&fixture->arena, &station.name, "XXM%08d", index));
    return station;
}

static void check(BvFixture *fixture, const char *name, const char *text, int year) {
    BvObservations *list = NULL;
    assert_ok(bv_observations_create(&fixture->arena, &list));
    assert_ok(bv_station_list_read(bv_test_file(fixture, name, text), year, list));
    size_t count = 0;
    for (int i = 0; i < STATIONS; i++) {
        Station station = draw_station(fixture, i);
        if (year && (station.first > year || station.last < year))
            continue;
        assert_true(count < list->count);
        const BvObservation *row = &list->rows[count++];
        assert_string_equal(list->text + row->station, station.name);
        assert_near(row->latitude, station.latitude, 0);
        assert_near(row->longitude, station.longitude, 0);
    }
    assert_int_equal(list->count, count);
}

static void random_lists_come_back(void **state) {
    BvFixture *fixture = bv_fixture(state);
    static const char *const places[] = {"", "A, B; \"C\"", "THIRTY CHARACTERS OF A NAME 99"};
    static const char *const endings[] = {"\n", "\r\n", "  \n", "\n\n"};
    const char *igra = "", *csv = "lon,station,lat\n";
    for (int i = 0; i < STATIONS; i++) {
        Station station = draw_station(fixture, i);
        assert_ok(bv_arena_format(
            &fixture->arena, &igra, "%s%s %8.4f %9.4f -999.9 %2s %-30s %d %d %6d%s", igra,
            station.name, station.latitude, station.longitude, i % 2 ? "AK" : "", places[i % 3],
            station.first, station.last, i * 3001, endings[i % 4]));
        assert_ok(bv_arena_format(&fixture->arena, &csv, "%s%.4f,%s,%.4f%s", csv, station.longitude,
                                  station.name, station.latitude, endings[i % 4]));
    }
    check(fixture, "all.txt", igra, 0);
    check(fixture, "active.txt", igra, YEAR);
    check(fixture, "list.csv", csv, 0);
}

BV_TEST_MAIN(BV_TEST(random_lists_come_back))
