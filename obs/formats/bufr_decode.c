#include "obs/formats/bufr.h"

#ifdef BAROVAR_ECCODES

#include "base/eccodes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *name;
    BvBufrField field;
} Key;

/* ecCodes gives one name to the descriptors that differ only in precision. In strcmp order. */
static const Key keys[] = {
    {"aircraftFlightNumber", BV_BUFR_FLIGHT},
    {"aircraftRegistrationNumberOrOtherIdentification", BV_BUFR_REGISTRATION},
    {"aircraftTailNumber", BV_BUFR_TAIL},
    {"blockNumber", BV_BUFR_BLOCK},
    {"day", BV_BUFR_DAY},
    {"flightLevel", BV_BUFR_FLIGHT_LEVEL},
    {"geopotential", BV_BUFR_AT_GEOPOTENTIAL},
    {"geopotentialHeight", BV_BUFR_AT_HEIGHT},
    {"height", BV_BUFR_ALTITUDE},
    {"heightAboveStation", BV_BUFR_ABOVE_STATION},
    {"heightOfStation", BV_BUFR_STATION_HEIGHT},
    {"heightOfStationGroundAboveMeanSeaLevel", BV_BUFR_STATION_HEIGHT},
    {"hour", BV_BUFR_HOUR},
    {"indicatedAircraftAltitude", BV_BUFR_FLIGHT_LEVEL},
    {"latitude", BV_BUFR_LATITUDE},
    {"latitudeDisplacement", BV_BUFR_NORTH_DRIFT},
    {"longitude", BV_BUFR_LONGITUDE},
    {"longitudeDisplacement", BV_BUFR_EAST_DRIFT},
    {"minute", BV_BUFR_MINUTE},
    {"month", BV_BUFR_MONTH},
    {"nonCoordinateGeopotential", BV_BUFR_GEOPOTENTIAL},
    {"nonCoordinateGeopotentialHeight", BV_BUFR_HEIGHT},
    {"pressure", BV_BUFR_PRESSURE},
    {"satelliteIdentifier", BV_BUFR_SATELLITE},
    {"second", BV_BUFR_SECOND},
    {"shipOrMobileLandStationIdentifier", BV_BUFR_CALL_SIGN},
    {"stationNumber", BV_BUFR_STATION},
    {"stationOrSiteName", BV_BUFR_SITE},
    {"timePeriod", BV_BUFR_ELAPSED},
    {"u", BV_BUFR_U},
    {"v", BV_BUFR_V},
    {"wigosIdentifierSeries", BV_BUFR_WIGOS_SERIES},
    {"wigosIssueNumber", BV_BUFR_WIGOS_ISSUE},
    {"wigosIssuerOfIdentifier", BV_BUFR_WIGOS_ISSUER},
    {"wigosLocalIdentifierCharacter", BV_BUFR_WIGOS_LOCAL},
    {"windDirection", BV_BUFR_DIRECTION},
    {"windSpeed", BV_BUFR_SPEED},
    {"year", BV_BUFR_YEAR},
};

/* The descriptors that share a name, but not a unit. */
enum {
    PERIOD_IN_SECONDS = 4026,
    LONG_PERIOD_IN_SECONDS = 4086,
    SPEED_IN_KILOMETRES_AN_HOUR = 11083,
    SPEED_IN_KNOTS = 11084
};

typedef struct {
    BvArena *arena; /* released after this message */
    BvBufrReader *reader;
    const unsigned char *bytes;
    size_t size;
} Message;

static void delete_iterator(void *iterator) {
    (void)codes_bufr_keys_iterator_delete(iterator);
}

static int compare_key(const void *name, const void *key) {
    return strcmp(name, ((const Key *)key)->name);
}

/* What turns the element's numbers into SI; NaN for a period that is not a balloon's time aloft. */
static double unit_of(codes_handle *handle, const char *name, BvBufrField field) {
    if (field != BV_BUFR_SPEED && field != BV_BUFR_ELAPSED)
        return 1;
    char attribute[64];
    long code = 0;
    (void)snprintf(attribute, sizeof attribute, "%s->code", name);
    (void)codes_get_long(handle, attribute, &code);
    if (field == BV_BUFR_ELAPSED)
        return code == PERIOD_IN_SECONDS || code == LONG_PERIOD_IN_SECONDS ? 1 : NAN;
    return code == SPEED_IN_KNOTS                ? 1852. / 3600
           : code == SPEED_IN_KILOMETRES_AN_HOUR ? 1 / 3.6
                                                 : 1;
}

static BvError *read_numbers(BvBufrReader *reader, codes_handle *handle, const char *name,
                             BvBufrElement *element) {
    BvBufrSubsets *subsets = &reader->subsets;
    element->first = subsets->number_count;
    BV_TRY(bv_arena_reserve(reader->reading->scratch, &subsets->numbers, &subsets->number_capacity,
                            element->first + element->count, sizeof(double)));
    double *numbers = subsets->numbers + element->first;
    BV_TRY(bv_eccodes(codes_get_double_array(handle, name, numbers, &element->count), name));
    double unit = unit_of(handle, name, element->field);
    /* The numbers are decimal, and rounding undoes ecCodes' inexact powers of ten. */
    for (size_t i = 0; i < element->count; i++)
        numbers[i] =
            numbers[i] == CODES_MISSING_DOUBLE ? NAN : round(numbers[i] * 1e7) / 1e7 * unit;
    subsets->number_count += element->count;
    return NULL;
}

/* A missing text has all bits set. */
static BvBufrText clean_text(const char *raw) {
    BvBufrText clean = {""};
    size_t length = 0;
    for (; raw && *raw && length + 1 < sizeof clean.text; raw++)
        if (*raw >= (length ? ' ' : '!') && *raw <= '~')
            clean.text[length++] = *raw;
    while (length && clean.text[length - 1] == ' ')
        clean.text[--length] = '\0';
    return clean;
}

static BvError *read_texts(BvArena *arena, BvBufrReader *reader, codes_handle *handle,
                           const char *name, BvBufrElement *element) {
    BvBufrSubsets *subsets = &reader->subsets;
    element->first = subsets->text_count;
    BV_TRY(bv_arena_reserve(reader->reading->scratch, &subsets->texts, &subsets->text_capacity,
                            element->first + element->count, sizeof(BvBufrText)));
    char **raw = NULL;
    BV_NEW(arena, raw, subsets->subsets);
    BV_TRY(bv_eccodes(codes_get_string_array(handle, name, raw, &element->count), name));
    for (size_t i = 0; i < element->count; i++) {
        subsets->texts[subsets->text_count++] = clean_text(raw[i]);
        free(raw[i]);
    }
    return NULL;
}

/* The name of a data element is "#RANK#KEY". */
static BvError *read_element(BvArena *arena, BvBufrReader *reader, codes_handle *handle,
                             const char *name) {
    const char *mark = strrchr(name, '#');
    const Key *key =
        mark ? bsearch(mark + 1, keys, BV_LENGTH(keys), sizeof(Key), compare_key) : NULL;
    if (!key)
        return NULL;
    BvBufrSubsets *subsets = &reader->subsets;
    BvBufrElement element = {key->field, .count = subsets->subsets};
    BV_TRY(key->field < BV_BUFR_TEXTS ? read_texts(arena, reader, handle, name, &element)
                                      : read_numbers(reader, handle, name, &element));
    BV_REQUIRE(element.count == 1 || element.count == subsets->subsets, BV_ERROR_INPUT,
               "%s has %zu values for %zu subsets", key->name, element.count, subsets->subsets);
    BV_TRY(bv_arena_reserve(reader->reading->scratch, &subsets->elements,
                            &subsets->element_capacity, subsets->element_count + 1,
                            sizeof element));
    subsets->elements[subsets->element_count++] = element;
    return NULL;
}

static void forget_elements(BvBufrSubsets *subsets) {
    subsets->element_count = subsets->number_count = subsets->text_count = 0;
}

static BvError *read_subsets(BvArena *arena, BvBufrReader *reader, codes_handle *handle) {
    /* The iterator of the data section alone omits the marks between subsets. */
    codes_bufr_keys_iterator *iterator = codes_bufr_keys_iterator_new(handle, 0);
    BV_REQUIRE(iterator, BV_ERROR_RUNTIME, "out of memory in ecCodes");
    BV_TRY(bv_arena_defer(arena, delete_iterator, iterator));
    forget_elements(&reader->subsets);
    while (codes_bufr_keys_iterator_next(iterator)) {
        const char *name = codes_bufr_keys_iterator_get_name(iterator);
        if (reader->subsets.element_count && strcmp(name, "subsetNumber") == 0) {
            BV_TRY(bv_bufr_emit(reader));
            forget_elements(&reader->subsets);
        }
        BV_TRY(read_element(arena, reader, handle, name));
    }
    return bv_bufr_emit(reader);
}

/* WMO only adds to its tables, so the newest that ecCodes has can read a message of a later version
 * unless it uses the additions. */
static BvError *choose_tables(codes_handle *handle) {
    const char *key = "masterTablesVersionNumber";
    long version = bv_eccodes_long(handle, key, 0);
    long latest = bv_eccodes_long(handle, "masterTablesVersionNumberLatest", version);
    return version > latest ? bv_eccodes(codes_set_long(handle, key, latest), key) : NULL;
}

static BvError *decode(void *context) {
    const Message *message = context;
    BvArena *arena = message->arena;
    BvBufrReader *reader = message->reader;
    unsigned char *copy = NULL; /* setting a key writes to the message */
    BV_NEW(arena, copy, message->size);
    memcpy(copy, message->bytes, message->size);
    codes_handle *handle = NULL;
    BV_TRY(bv_eccodes_open(arena, copy, message->size, &handle));
    long category = bv_eccodes_long(handle, "dataCategory", -1);
    long count = bv_eccodes_long(handle, "numberOfSubsets", -1);
    BV_REQUIRE(category >= 0 && count >= 0, BV_ERROR_INPUT, "ecCodes cannot decode its header");
    if (category != BV_BUFR_SOUNDINGS && category != BV_BUFR_AIRCRAFT &&
        category != BV_BUFR_SATELLITE_WINDS) {
        bv_reading_skip(reader->reading, (size_t)count, "reports of data category %ld (%s)",
                        category, category <= 1 ? "surface" : "not upper-air heights or winds");
        return NULL;
    }
    if (count == 0) {
        bv_reading_skip(reader->reading, 1, "empty messages");
        return NULL;
    }
    BV_TRY(choose_tables(handle));
    (void)codes_set_long(handle, "skipExtraKeyAttributes", 1); /* only for speed */
    BV_TRY(bv_eccodes(codes_set_long(handle, "unpack", 1), "data"));
    reader->subsets.category = (BvBufrCategory)category;
    reader->subsets.subsets = bv_eccodes_long(handle, "compressedData", 0) ? (size_t)count : 1;
    return read_subsets(arena, reader, handle);
}

BvError *bv_bufr_decode(BvBufrReader *reader, const unsigned char *message, size_t size) {
    BvArena arena = {0};
    Message work = {&arena, reader, message, size};
    return bv_arena_finish(&arena, bv_eccodes_run(decode, &work));
}

#endif
