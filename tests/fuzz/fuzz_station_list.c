// Sources: obs/formats/station_list.c obs/formats/csv_*.c

/* Any bytes as a list of stations. One that is accepted has stations, each at a real place. */
#include "fuzz.h"

#include "obs/formats/station_list.h"
#include "obs/table.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *path = bv_fuzz_file(data, size);
    static const int years[] = {0, 2000};
    for (size_t k = 0; k < BV_LENGTH(years); k++) {
        BvArena arena = {0};
        BvObservations *stations = NULL;
        bv_fuzz_ok(bv_observations_create(&arena, &stations));
        if (bv_fuzz_accepts(bv_station_list_read(path, years[k], stations))) {
            bv_fuzz_require(stations->count > 0, "an empty list");
            for (size_t i = 0; i < stations->count; i++)
                bv_fuzz_require(
                    bv_place_is_valid(stations->rows[i].latitude, stations->rows[i].longitude),
                    "a station that is nowhere");
        }
        bv_arena_release(&arena);
    }
    return 0;
}
