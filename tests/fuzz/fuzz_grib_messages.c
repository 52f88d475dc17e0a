// Sources: model/fields/grib_messages.c

/* Any bytes as a GRIB file. Each field that is found must make a message that holds it alone. */
#include "fuzz.h"

#include "model/fields/grib_messages.h"

static BvError *split(BvArena *arena, const void *data, size_t size, BvGribFile **file,
                      BvGribField **fields, size_t *count) {
    BV_TRY(bv_grib_open(arena, bv_fuzz_file(data, size), file));
    return bv_grib_fields(arena, *file, fields, count);
}

static void check_field(BvGribFile *file, const BvGribField *field, bool with_values) {
    BvArena arena = {0};
    BvGribFile *alone = NULL;
    BvGribField *fields = NULL;
    unsigned char *message = NULL;
    size_t size = 0, count = 0;
    bv_fuzz_ok(bv_grib_message(&arena, file, field, with_values, &message, &size));
    bv_fuzz_require(bv_grib_recognises(message, size) && !memcmp(message + size - 4, "7777", 4),
                    "a message without its start or end");
    if (bv_fuzz_accepts(split(&arena, message, size, &alone, &fields, &count)))
        bv_fuzz_require(count == 1, "a field that is not one field");
    bv_arena_release(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    BvArena arena = {0};
    BvGribFile *file = NULL;
    BvGribField *fields = NULL;
    size_t count = 0;
    if (bv_fuzz_accepts(split(&arena, data, size, &file, &fields, &count)))
        for (size_t i = 0; i < 2 * count; i++)
            check_field(file, &fields[i / 2], i % 2);
    bv_arena_release(&arena);
    return 0;
}
