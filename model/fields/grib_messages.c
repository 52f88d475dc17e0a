#include "model/fields/grib_messages.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
    INDICATOR_SIZE = 16, /* section 0 of edition 2; no message of edition 1 is shorter */
    END_SIZE = 4,
    BITMAP = 6,
    DATA = 7,
    BITMAP_HERE = 0,
    BITMAP_AS_BEFORE = 254
};

static const unsigned char END[END_SIZE] = {'7', '7', '7', '7'};

struct BvGribFile {
    FILE *stream;
    uint64_t size;
};

typedef struct {
    BvArena *arena;
    BvGribField *items;
    size_t count, capacity;
} Fields;

static bool starts_message(const unsigned char *bytes) {
    return !memcmp(bytes, "GRIB", 4) && (bytes[7] == 1 || bytes[7] == 2);
}

bool bv_grib_recognises(const unsigned char *start, size_t size) {
    for (size_t at = 0; at + 8 <= size; at++)
        if (starts_message(start + at))
            return true;
    return false;
}

static void close_stream(void *stream) {
    fclose(stream);
}

BvError *bv_grib_open(BvArena *arena, const char *path, BvGribFile **file) {
    struct stat status;
    BV_NEW(arena, *file, 1);
    FILE *stream = fopen(path, "rb");
    BV_REQUIRE(stream, BV_ERROR_INPUT, "cannot open: %s", strerror(errno));
    BV_TRY(bv_arena_defer(arena, close_stream, stream));
    BV_REQUIRE(fstat(fileno(stream), &status) == 0, BV_ERROR_INPUT, "cannot open: %s",
               strerror(errno));
    **file = (BvGribFile){stream, (uint64_t)status.st_size};
    return NULL;
}

static BvError *read_at(BvGribFile *file, uint64_t offset, size_t size, unsigned char *bytes) {
    BV_REQUIRE(offset <= file->size && size <= file->size - offset, BV_ERROR_INPUT,
               "the file is truncated, at %" PRIu64 " bytes; copy it again", file->size);
    BV_REQUIRE(fseeko(file->stream, (off_t)offset, SEEK_SET) == 0 &&
                   fread(bytes, 1, size, file->stream) == size,
               BV_ERROR_INPUT, "cannot read at byte %" PRIu64, offset);
    return NULL;
}

static uint64_t big_endian(const unsigned char *bytes, int count) {
    uint64_t value = 0;
    for (int i = 0; i < count; i++)
        value = value << 8 | bytes[i];
    return value;
}

/* Moves `offset` to the next "GRIB"; false if there is none. */
static bool find_mark(BvGribFile *file, uint64_t *offset) {
    uint32_t last = 0, mark = (uint32_t)big_endian((const unsigned char *)"GRIB", 4);
    if (fseeko(file->stream, (off_t)*offset, SEEK_SET) != 0)
        return false;
    for (int byte = 0; last != mark; ++*offset) {
        if ((byte = getc(file->stream)) == EOF)
            return false;
        last = last << 8 | (uint32_t)byte;
    }
    *offset -= 4;
    return true;
}

/* Edition 1 has 24 bits for a length. ECMWF counts longer messages in blocks of 120 bytes, sets the
 * top bit, and puts the excess in place of the length of the data section. */
static BvError *length_of_edition1(BvGribFile *file, uint64_t start, uint64_t *length) {
    enum {
        LARGE = 1 << 23,
        BLOCK = 120
    };
    if (*length < LARGE)
        return NULL;
    unsigned char head[8];
    uint64_t at = start + 8;
    BV_TRY(read_at(file, at, sizeof head, head));
    int has_grid = head[7] >> 7, has_bitmap = head[7] >> 6 & 1;
    for (int i = 0; i < 1 + has_grid + has_bitmap; i++) {
        at += big_endian(head, 3);
        BV_TRY(read_at(file, at, 3, head));
    }
    if (big_endian(head, 3) < BLOCK)
        *length = (*length - LARGE) * BLOCK - big_endian(head, 3) + END_SIZE;
    return NULL;
}

static BvError *add_field(Fields *fields, const BvGribField *field) {
    BV_TRY(bv_arena_reserve(fields->arena, &fields->items, &fields->capacity, fields->count + 1,
                            sizeof *field));
    fields->items[fields->count++] = *field;
    return NULL;
}

/* After a field's data, the sections may start again from number 2, 3 or 4. */
static bool may_follow(int previous, int number) {
    if (previous == DATA)
        return number >= 2 && number <= 4;
    return number == previous + 1 || (previous == 1 && number == 3);
}

static BvError *split_edition2(BvGribFile *file, BvGribField field, Fields *fields) {
    uint64_t start = field.sections[0].offset, end = start + field.sections[0].size - END_SIZE;
    BvGribField with_bitmap = {0};
    int number = 0;
    field.sections[0].size = INDICATOR_SIZE;
    for (uint64_t at = start + INDICATOR_SIZE; at < end; at += field.sections[number].size) {
        unsigned char head[6];
        BV_TRY(read_at(file, at, sizeof head, head));
        uint64_t size = big_endian(head, 4);
        BV_REQUIRE(may_follow(number, head[4]) && size >= 5 && size <= end - at, BV_ERROR_INPUT,
                   "is damaged: no valid section starts at byte %" PRIu64, at);
        number = head[4];
        field.sections[number].offset = at;
        field.sections[number].size = size;
        if (number == BITMAP && head[5] == BITMAP_HERE)
            with_bitmap = field;
        if (number != DATA)
            continue;
        BvGribField whole = field;
        BV_TRY(read_at(file, field.sections[BITMAP].offset, sizeof head, head));
        if (head[5] == BITMAP_AS_BEFORE) {
            BV_REQUIRE(with_bitmap.edition, BV_ERROR_INPUT, "is damaged: it lacks its bitmap");
            whole.sections[BITMAP] = with_bitmap.sections[BITMAP];
        }
        BV_TRY(add_field(fields, &whole));
    }
    BV_REQUIRE(number == DATA, BV_ERROR_INPUT, "is damaged: it ends before its data");
    return NULL;
}

/* Moves `offset` past the message, or past a "GRIB" that starts none. */
static BvError *add_message(BvGribFile *file, size_t message, uint64_t *offset, Fields *fields) {
    unsigned char head[INDICATOR_SIZE], tail[END_SIZE];
    uint64_t start = *offset;
    BV_TRY(read_at(file, start, sizeof head, head));
    *offset += 4;
    if (!starts_message(head))
        return NULL;
    int edition = head[7];
    uint64_t length = edition == 1 ? big_endian(head + 4, 3) : big_endian(head + 8, 8);
    if (edition == 1)
        BV_TRY(length_of_edition1(file, start, &length));
    BV_REQUIRE(length <= file->size - start, BV_ERROR_INPUT,
               "the file is truncated: %" PRIu64 " of the message's %" PRIu64
               " bytes are there; copy it again",
               file->size - start, length);
    BV_REQUIRE(length >= INDICATOR_SIZE + END_SIZE, BV_ERROR_INPUT, "is damaged: it is too short");
    *offset = start + length;
    BV_TRY(read_at(file, *offset - END_SIZE, END_SIZE, tail));
    BV_REQUIRE(!memcmp(tail, END, END_SIZE), BV_ERROR_INPUT,
               "is damaged: it does not end where its length says; copy the file again");
    BvGribField field = {.message = message, .edition = edition, .sections = {{start, length}}};
    return edition == 1 ? add_field(fields, &field) : split_edition2(file, field, fields);
}

BvError *bv_grib_fields(BvArena *arena, BvGribFile *file, BvGribField **fields, size_t *count) {
    Fields found = {.arena = arena};
    for (uint64_t offset = 0; find_mark(file, &offset);) {
        size_t message = found.count ? found.items[found.count - 1].message + 1 : 1;
        BV_TRY(
            bv_error_context(add_message(file, message, &offset, &found), "message %zu", message));
    }
    BV_REQUIRE(!ferror(file->stream), BV_ERROR_INPUT, "cannot read: %s", strerror(errno));
    *fields = found.items;
    *count = found.count;
    return NULL;
}

BvError *bv_grib_message(BvArena *arena, BvGribFile *file, const BvGribField *field,
                         bool with_values, unsigned char **bytes, size_t *size) {
    static const unsigned char NO_VALUES[] = {0, 0, 0, 6, BITMAP, 255, 0, 0, 0, 5, DATA};
    int sections = with_values ? DATA + 1 : BITMAP;
    size_t room = sizeof NO_VALUES + END_SIZE;
    for (int i = 0; i < sections; i++)
        room += field->sections[i].size;
    BV_NEW(arena, *bytes, room);
    *size = 0;
    for (int i = 0; i < sections; *size += field->sections[i++].size)
        if (field->sections[i].size)
            BV_TRY(
                read_at(file, field->sections[i].offset, field->sections[i].size, *bytes + *size));
    if (field->edition == 1)
        return NULL;
    if (!with_values) {
        memcpy(*bytes + *size, NO_VALUES, sizeof NO_VALUES);
        *size += sizeof NO_VALUES;
    }
    memcpy(*bytes + *size, END, END_SIZE);
    *size += END_SIZE;
    for (int i = 0; i < 8; i++)
        (*bytes)[INDICATOR_SIZE - 1 - i] = (unsigned char)((uint64_t)*size >> 8 * i);
    return NULL;
}
