// Sources: obs/formats/csv_*.c obs/table.c src/base/time.c src/base/time_*.c

/* Any bytes as CSV. What is accepted must be written, read and written again to the same text. */
#include "fuzz.h"

#include "obs/formats/reader.h"
#include "obs/table.h"

#include <math.h>

static BvError *rewrite(BvArena *arena, const void *data, size_t size, const char **text) {
    /* Reading the unit database for each input with an odd unit would take most of the time. */
    static BvArena lasting;
    static BvUnits *units;
    if (!units)
        bv_fuzz_ok(bv_units_open(&lasting, &units));
    BvReadOptions options = {.level = 500};
    BvReadReport report = {0};
    BvReading reading = {.scratch = arena,
                         .path = "fuzz.csv",
                         .data = bv_fuzz_text(arena, data, size),
                         .size = size,
                         .options = &options,
                         .report = &report,
                         .only_level = NAN,
                         .units = units};
    BV_TRY(bv_observations_create(arena, &reading.table));
    BV_TRY(bv_csv_format.read(&reading));
    char *printed = NULL;
    FILE *stream = open_memstream(&printed, &size);
    bv_fuzz_require(stream, "out of memory");
    bv_fuzz_ok(bv_observations_print_csv(reading.table, report.feedback, stream));
    (void)fclose(stream);
    *text = printed;
    return bv_arena_defer(arena, free, printed);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    BvArena arena = {0};
    const char *first = "", *second = "";
    if (bv_fuzz_accepts(rewrite(&arena, data, size, &first))) {
        bv_fuzz_ok(rewrite(&arena, first, strlen(first), &second));
        bv_fuzz_require(strcmp(first, second) == 0, "the output reads back as another table");
    }
    bv_arena_release(&arena);
    return 0;
}
