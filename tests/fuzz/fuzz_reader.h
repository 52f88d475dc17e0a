/* Any bytes as a file of a format that holds heights and winds. */
#ifndef BV_TESTS_FUZZ_FUZZ_READER_H
#define BV_TESTS_FUZZ_FUZZ_READER_H

#include "fuzz.h"

#include "obs/formats/reader.h"
#include "obs/table.h"

#include <math.h>

static inline void bv_fuzz_reader(const BvFormat *format, const uint8_t *data, size_t size) {
    BvArena arena = {0};
    BvReadOptions options = {.level = 500};
    BvReadReport report = {0};
    BvReading reading = {.scratch = &arena,
                         .path = "fuzz",
                         .data = bv_fuzz_text(&arena, data, size),
                         .size = size,
                         .options = &options,
                         .report = &report,
                         .only_level = NAN};
    bv_fuzz_ok(bv_observations_create(&arena, &reading.table));
    if (format->recognises(reading.data, size) && bv_fuzz_accepts(format->read(&reading)))
        for (size_t i = 0; i < reading.table->count; i++) {
            BvTime time = reading.table->rows[i].time;
            bv_fuzz_require(time == BV_NO_TIME || bv_time_from_date(bv_time_to_date(time)) == time,
                            "a time that is no date");
        }
    bv_arena_release(&arena);
}

#endif
