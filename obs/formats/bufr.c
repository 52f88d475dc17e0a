/* Finds the messages of a file. Whatever lies between them, such as GTS bulletin headers, record
 * marks and padding, is passed over. */
#include "obs/formats/bufr.h"

#include "base/eccodes.h"

#include <string.h>

enum {
    INDICATOR_SIZE = 8, /* "BUFR", the length in three bytes, the edition */
    END_SIZE = 4,       /* "7777" */
    LONGEST_PREAMBLE = 1 << 16
};

typedef unsigned char Byte;

/* The offset of the first message from `offset` on, or `size`. The edition is a control character,
 * so the word in a text does not count. */
static size_t find_message(const Byte *data, size_t size, size_t offset) {
    for (; offset + INDICATOR_SIZE <= size; offset++)
        if (memcmp(data + offset, "BUFR", 4) == 0 && data[offset + 7] >= 2 && data[offset + 7] <= 4)
            return offset;
    return size;
}

static bool recognises(const char *data, size_t size) {
    size_t searched = size < LONGEST_PREAMBLE ? size : LONGEST_PREAMBLE;
    return find_message((const Byte *)data, searched, 0) < searched;
}

#ifdef BAROVAR_ECCODES

static size_t length_at(const Byte *bytes) {
    return (size_t)bytes[0] << 16 | (size_t)bytes[1] << 8 | bytes[2];
}

/* ecCodes trusts these lengths, and would read beyond a message that lies about them. */
static BvError *check_sections(const Byte *message, size_t available) {
    size_t size = length_at(message + 4), offset = INDICATOR_SIZE;
    bool fourth_edition = message[7] == 4;
    BV_REQUIRE(size <= available, BV_ERROR_INPUT, "truncated: the file has %zu of its %zu bytes",
               available, size);
    BV_REQUIRE(size >= INDICATOR_SIZE + END_SIZE &&
                   memcmp(message + size - END_SIZE, "7777", END_SIZE) == 0,
               BV_ERROR_INPUT, "it does not end in 7777 where its length says");
    const size_t shortest[] = {0, fourth_edition ? 22 : 17, 4, 9, 4};
    for (int section = 1; section <= 4; section++) {
        if (section == 2 && !(message[INDICATOR_SIZE + (fourth_edition ? 9 : 7)] & 0x80))
            continue;
        size_t length = length_at(message + offset);
        BV_REQUIRE(length >= shortest[section] && offset + length <= size - END_SIZE,
                   BV_ERROR_INPUT, "section %d has an impossible length", section);
        offset += length;
    }
    return NULL;
}

size_t bv_bufr_length(const BvReading *reading, BvBufrPlace place) {
    return length_at((const Byte *)reading->data + place.offset + 4);
}

static void advance(const BvReading *reading, BvBufrPlace *place, size_t step) {
    place->offset = find_message((const Byte *)reading->data, reading->size, place->offset + step);
    place->count++;
}

void bv_bufr_abandon(BvReading *reading, BvBufrPlace *place, const char *cause) {
    bv_reading_damage(reading, "message %zu at byte %zu: %s", place->count + 1, place->offset,
                      cause);
    advance(reading, place, INDICATOR_SIZE);
}

void bv_bufr_read_message(BvBufrReader *reader, BvBufrPlace *place) {
    BvReading *reading = reader->reading;
    const Byte *message = (const Byte *)reading->data + place->offset;
    size_t rows = reading->table->count, size = bv_bufr_length(reading, *place);
    BvError *error = check_sections(message, reading->size - place->offset);
    if (!error)
        error = bv_bufr_decode(reader, message, size);
    if (!error) {
        advance(reading, place, size);
        return;
    }
    reading->table->count = rows;
    bv_bufr_abandon(reading, place, bv_error_message(error));
    bv_error_free(error);
}

static BvError *read_messages(BvReading *reading) {
    BvBufrPlace place = {.offset = find_message((const Byte *)reading->data, reading->size, 0)};
    BV_TRY(bv_error_context(bv_bufr_read_isolated(reading, &place), "%s", reading->path));
    BV_REQUIRE(reading->report->damaged < place.count, BV_ERROR_INPUT,
               "%s: no BUFR message can be read, of %zu; the first is %s", reading->path,
               place.count, reading->report->first_damage);
    return NULL;
}

#else

static BvError *read_messages(BvReading *reading) {
    return bv_error_context(bv_eccodes_absent("BUFR"), "%s", reading->path);
}

#endif

const BvFormat bv_bufr_format = {.name = "BUFR", .recognises = recognises, .read = read_messages};
