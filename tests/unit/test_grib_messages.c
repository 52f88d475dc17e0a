/* Random GRIB 2 files, built here section by section, are split into the fields that went in. */
#include "model/fields/grib_messages.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

typedef struct {
    unsigned char bytes[4096];
    size_t size, count;
    BvGribField fields[9];
    uint32_t state;
} Sample;

static unsigned draw(Sample *sample, unsigned limit) {
    sample->state = sample->state * 1664525U + 1013904223U;
    return (sample->state >> 16) % limit;
}

static void add_section(Sample *sample, BvGribField *field, int number) {
    unsigned char *section = sample->bytes + sample->size;
    section[3] = (unsigned char)(6 + draw(sample, 30));
    section[4] = (unsigned char)number;
    field->sections[number].offset = sample->size;
    field->sections[number].size = section[3];
    sample->size += section[3];
}

static void add_message(Sample *sample, size_t message) {
    size_t start = sample->size += draw(sample, 9);
    BvGribField field = {.message = message, .sections = {{start, 16}}};
    memcpy(sample->bytes + start, "GRIB\0\0\0\2", 8);
    sample->size += 16;
    for (unsigned i = 0, count = 1 + draw(sample, 3); i < count; i++) {
        for (int number = i ? 2 + (int)draw(sample, 3) : 1; number <= 7; number++)
            add_section(sample, &field, number);
        sample->fields[sample->count++] = field;
    }
    memset(sample->bytes + sample->size, '7', 4);
    sample->size += 4;
    sample->bytes[start + 14] = (unsigned char)((sample->size - start) >> 8);
    sample->bytes[start + 15] = (unsigned char)(sample->size - start);
}

static BvError *split(BvArena *arena, const Sample *sample, size_t size, BvGribField **fields,
                      size_t *count) {
    FILE *stream = tmpfile();
    assert_non_null(stream);
    assert_true(fwrite(sample->bytes, 1, size, stream) == size && fflush(stream) == 0);
    char path[32];
    (void)snprintf(path, sizeof path, "/dev/fd/%d", fileno(stream));
    BvGribFile *file = NULL;
    assert_null(bv_grib_open(arena, path, &file));
    (void)fclose(stream);
    return bv_grib_fields(arena, file, fields, count);
}

static void fields_come_back_and_a_cut_is_refused(void **state) {
    (void)state;
    for (uint32_t seed = 0; seed < 200; seed++) {
        Sample sample = {.state = seed};
        for (size_t message = 1; message <= 3; message++)
            add_message(&sample, message);
        BvArena arena = {0};
        BvGribField *fields = NULL;
        size_t count = 0;
        assert_null(split(&arena, &sample, sample.size, &fields, &count));
        assert_int_equal(count, sample.count);
        for (size_t i = 0; i < count; i++) {
            assert_int_equal(fields[i].message, sample.fields[i].message);
            assert_memory_equal(fields[i].sections, sample.fields[i].sections,
                                sizeof fields[i].sections);
        }
        BvError *error =
            split(&arena, &sample, sample.size - 1 - draw(&sample, 50), &fields, &count);
        assert_non_null(error);
        assert_non_null(strstr(bv_error_message(error), "message 3: the file is truncated"));
        bv_error_free(error);
        bv_arena_release(&arena);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(fields_come_back_and_a_cut_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
