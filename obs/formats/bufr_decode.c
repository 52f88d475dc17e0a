#include "obs/formats/bufr.h"

#ifdef BAROVAR_ECCODES

#include <eccodes.h>
#include <math.h>
#include <setjmp.h>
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

/* ecCodes prints its complaints, and aborts at some kinds of damage. Its hooks for both carry no
 * pointer of the caller's, so what they need is here, for the length of one message. */
static _Thread_local struct {
    char complaint[160];
    jmp_buf escape;
} hooks;

static void keep_complaint(const char *text) {
    if (!hooks.complaint[0])
        (void)snprintf(hooks.complaint, sizeof hooks.complaint, "%.*s", (int)strcspn(text, "\n"),
                       text);
}

static void on_log(const codes_context *context, int level, const char *text) {
    (void)context;
    if (level == CODES_LOG_ERROR || level == CODES_LOG_FATAL)
        keep_complaint(text);
}

static void on_assertion(const char *text) {
    keep_complaint(text);
    longjmp(hooks.escape, 1);
}

static BvError *check(int status) {
    BV_REQUIRE(status == CODES_SUCCESS, BV_ERROR_INPUT, "ecCodes cannot decode it: %s",
               hooks.complaint[0] ? hooks.complaint : codes_get_error_message(status));
    return NULL;
}

static void delete_handle(void *handle) {
    (void)codes_handle_delete(handle);
}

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
    BV_TRY(check(codes_get_double_array(handle, name, numbers, &element->count)));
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
    BV_TRY(check(codes_get_size(handle, name, &element->count)));
    BV_REQUIRE(element->count <= subsets->subsets, BV_ERROR_INPUT, "%s has too many values", name);
    char **raw = NULL;
    BV_NEW(arena, raw, subsets->subsets);
    BV_TRY(check(codes_get_string_array(handle, name, raw, &element->count)));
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
    codes_bufr_keys_iterator *iterator = codes_bufr_data_section_keys_iterator_new(handle);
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
    long version = 0, latest = 0;
    BV_TRY(check(codes_get_long(handle, "masterTablesVersionNumber", &version)));
    if (codes_get_long(handle, "masterTablesVersionNumberLatest", &latest) != CODES_SUCCESS ||
        version <= latest)
        return NULL;
    return check(codes_set_long(handle, "masterTablesVersionNumber", latest));
}

static BvError *decode(BvArena *arena, BvBufrReader *reader, const unsigned char *message,
                       size_t size) {
    codes_handle *handle = codes_handle_new_from_message_copy(NULL, message, size);
    BV_TRY(check(handle ? CODES_SUCCESS : CODES_INVALID_MESSAGE));
    BV_TRY(bv_arena_defer(arena, delete_handle, handle));
    long category = 0, count = 0, compressed = 0;
    BV_TRY(check(codes_get_long(handle, "dataCategory", &category)));
    BV_TRY(check(codes_get_long(handle, "numberOfSubsets", &count)));
    BV_TRY(check(codes_get_long(handle, "compressedData", &compressed)));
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
    BV_TRY(check(codes_set_long(handle, "skipExtraKeyAttributes", 1)));
    BV_TRY(check(codes_set_long(handle, "unpack", 1)));
    reader->subsets.category = (BvBufrCategory)category;
    reader->subsets.subsets = compressed ? (size_t)count : 1;
    return read_subsets(arena, reader, handle);
}

static BvError *decode_guarded(BvArena *arena, BvBufrReader *reader, const unsigned char *message,
                               size_t size) {
    if (setjmp(hooks.escape))
        return check(CODES_DECODING_ERROR);
    return decode(arena, reader, message, size);
}

BvError *bv_bufr_decode(BvBufrReader *reader, const unsigned char *message, size_t size) {
    BvArena arena = {0};
    hooks.complaint[0] = '\0';
    codes_context_set_logging_proc(codes_context_get_default(), on_log);
    codes_set_codes_assertion_failed_proc(on_assertion);
    BvError *error = decode_guarded(&arena, reader, message, size);
    codes_set_codes_assertion_failed_proc(NULL);
    return bv_arena_finish(&arena, error);
}

#endif
