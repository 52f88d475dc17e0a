/* Heights and winds from DART's observation sequences. */
#include "base/constants.h"
#include "base/text.h"
#include "obs/formats/dart_sequence.h"
#include "obs/formats/opening.h"
#include "obs/formats/profiles.h"

#include <math.h>
#include <string.h>

static const char SIGNATURE[] = "obs_sequence";

typedef enum {
    OTHER,
    HEIGHT,
    EASTWARD,
    NORTHWARD
} Quantity;

/* What the name of a type says. */
typedef struct {
    Quantity quantity;
    bool profile, aircraft;
    size_t count; /* of its records, for a type that is not taken */
} Meaning;

static bool holds_any(BvWord name, const char *const *parts) {
    while (*parts && !bv_word_holds(name, *parts))
        parts++;
    return *parts;
}

static Meaning interpret(BvWord name) {
    static const char *const profiles[] = {"SONDE", "PILOT", "PROFILER", "VADWND", NULL};
    static const char *const aircraft[] = {"AIRCRAFT", "ACARS", "AMDAR", "AIREP", NULL};
    Meaning meaning = {OTHER, holds_any(name, profiles), holds_any(name, aircraft), 0};
    if (bv_word_ends_in(name, "GEOPOTENTIAL_HGT") || bv_word_ends_in(name, "GEOPOTENTIAL_HEIGHT"))
        meaning.quantity = HEIGHT;
    else if (bv_word_ends_in(name, "U_WIND_COMPONENT"))
        meaning.quantity = EASTWARD;
    else if (bv_word_ends_in(name, "V_WIND_COMPONENT"))
        meaning.quantity = NORTHWARD;
    return meaning;
}

/* Undoes the rounding of the way to radians, which in single precision carries a pole past 90. */
static double degrees(double radians, double limit) {
    double angle = round(radians / BV_DEGREE * 1e10) / 1e10;
    return fabs(angle) > limit && fabs(angle) < limit + 1e-4 ? copysign(limit, angle) : angle;
}

static BvProfilePoint make_point(BvReading *reading, const BvDartRecord *record,
                                 const Meaning *meaning) {
    BvProfilePoint point = bv_profile_point();
    BvLevel *level = &point.level;
    point.alone = !meaning->profile;
    level->time = record->time;
    level->latitude = degrees(record->latitude, 90);
    level->longitude = degrees(record->longitude, 360);
    if (record->vertical_code == BV_DART_PRESSURE)
        level->pressure = record->vertical / 100;
    else if (record->vertical_code == BV_DART_NO_VERTICAL)
        level->pressure = bv_reading_level(reading);
    else if (record->vertical_code == BV_DART_HEIGHT && meaning->quantity != HEIGHT)
        *(meaning->aircraft ? &level->flight_level : &level->height) = record->vertical;

    /* A negative variance stays negative, for screening to reject. */
    level->height_error = level->u_error = level->v_error =
        copysign(sqrt(fabs(record->variance)), record->variance);
    if (meaning->quantity == HEIGHT)
        level->height = record->value;
    else
        *(meaning->quantity == EASTWARD ? &level->u : &level->v) = record->value;
    return point;
}

/* NULL for a record that may be taken. */
static const char *reason_to_skip(const BvDartRecord *record) {
    if (record->deleted)
        return "observations deleted from the sequence";
    if (!record->type)
        return "observations of elements of DART's state";
    if (isnan(record->value))
        return "missing values";
    if (record->quality > BV_WORST_USABLE_MARK)
        return "values that their provider marked as bad";
    return record->vertical_code == BV_DART_SURFACE ? "surface observations" : NULL;
}

static BvError *take_records(BvReading *reading, const BvDartSequence *sequence) {
    Meaning *meanings = NULL;
    BvProfilePoint *points = NULL;
    size_t count = 0, capacity = 0;
    BV_NEW(reading->scratch, meanings, sequence->type_count);
    for (size_t i = 0; i < sequence->type_count; i++)
        meanings[i] = interpret(sequence->types[i].name);
    for (size_t i = 0; i < sequence->count; i++) {
        const BvDartRecord *record = &sequence->records[i];
        Meaning *meaning = record->type ? &meanings[record->type - sequence->types] : NULL;
        const char *reason = reason_to_skip(record);
        if (meaning && meaning->quantity == OTHER) {
            meaning->count++;
        } else if (reason) {
            bv_reading_skip(reading, 1, "%s", reason);
        } else if (meaning) {
            BV_TRY(bv_arena_reserve(reading->scratch, (void *)&points, &capacity, count + 1,
                                    sizeof *points));
            points[count++] = make_point(reading, record, meaning);
        }
    }
    BV_TRY(bv_profiles_emit(reading, points, count));
    for (size_t i = 0; i < sequence->type_count; i++)
        bv_reading_skip(reading, meanings[i].count, "observations of %.*s",
                        (int)sequence->types[i].name.length, sequence->types[i].name.start);
    return NULL;
}

/* Fortran puts a record's length, in four or eight bytes, before it. */
static bool is_binary(const char *data, size_t size) {
    size_t length = strlen(SIGNATURE);
    return size >= 8 + length && memchr(data, '\0', 4) &&
           (memcmp(data + 4, SIGNATURE, length) == 0 || memcmp(data + 8, SIGNATURE, length) == 0);
}

static bool lacks_types(const char *data, size_t size) {
    return strncmp(bv_opening(data, size).text, "num_copies:", strlen("num_copies:")) == 0;
}

static bool recognises(const char *data, size_t size) {
    BvOpening opening = bv_opening(data, size);
    size_t length = strlen(SIGNATURE);
    return (strncmp(opening.text, SIGNATURE, length) == 0 && opening.text[length] <= ' ') ||
           lacks_types(data, size);
}

static BvError *read_sequence(BvReading *reading) {
    BV_REQUIRE(!is_binary(reading->data, reading->size), BV_ERROR_INPUT,
               "a binary DART obs_seq file, but only the text form is read; convert it with DART's "
               "obs_sequence_tool, with `write_binary_obs_sequence = .false.`");
    BV_REQUIRE(!lacks_types(reading->data, reading->size), BV_ERROR_INPUT,
               "a DART obs_seq file of the earliest form, which does not name its types");
    const char *text = NULL;
    BvDartSequence sequence = {0};
    BV_TRY(bv_text_decode(reading->scratch, reading->data, reading->size, &text));
    BV_TRY(bv_dart_parse(reading->scratch, text, &sequence));
    return take_records(reading, &sequence);
}

static BvError *read_file(BvReading *reading) {
    return bv_error_context(read_sequence(reading), "%s", reading->path);
}

const BvFormat bv_dart_format = {.name = "DART", .recognises = recognises, .read = read_file};
