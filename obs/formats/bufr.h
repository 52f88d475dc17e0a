/* WMO BUFR (FM 94). bufr.c finds the messages in a file, bufr_decode.c has ecCodes turn one into a
 * list of elements, and bufr_reports.c makes soundings of those. No template is named: an element
 * means what its place in the list says, so centres' own templates are read too. */
#ifndef BV_OBS_FORMATS_BUFR_H
#define BV_OBS_FORMATS_BUFR_H

#include "obs/formats/sounding.h"

/* The data categories (BUFR table A) that hold heights and winds of the free atmosphere. */
typedef enum {
    BV_BUFR_SOUNDINGS = 2,
    BV_BUFR_AIRCRAFT = 4,
    BV_BUFR_SATELLITE_WINDS = 5
} BvBufrCategory;

/* What an element means. Units are those of BUFR table B: Pa, m, m2/s2, m/s, s and degrees. */
typedef enum {
    /* Text. */
    BV_BUFR_CALL_SIGN,
    BV_BUFR_REGISTRATION,
    BV_BUFR_FLIGHT,
    BV_BUFR_TAIL,
    BV_BUFR_WIGOS_LOCAL,
    BV_BUFR_SITE,
    /* Numbers that describe the whole report. */
    BV_BUFR_BLOCK,
    BV_BUFR_STATION,
    BV_BUFR_WIGOS_SERIES,
    BV_BUFR_WIGOS_ISSUER,
    BV_BUFR_WIGOS_ISSUE,
    BV_BUFR_SATELLITE,
    BV_BUFR_STATION_HEIGHT,
    BV_BUFR_YEAR,
    BV_BUFR_MONTH,
    BV_BUFR_DAY,
    BV_BUFR_HOUR,
    BV_BUFR_MINUTE,
    BV_BUFR_SECOND,
    BV_BUFR_LATITUDE,
    BV_BUFR_LONGITUDE,
    /* Those that begin a level. */
    BV_BUFR_ELAPSED,
    BV_BUFR_PRESSURE,
    BV_BUFR_AT_GEOPOTENTIAL,
    BV_BUFR_AT_HEIGHT,
    BV_BUFR_ALTITUDE,
    BV_BUFR_ABOVE_STATION,
    BV_BUFR_FLIGHT_LEVEL,
    /* Those measured there. */
    BV_BUFR_NORTH_DRIFT,
    BV_BUFR_EAST_DRIFT,
    BV_BUFR_GEOPOTENTIAL,
    BV_BUFR_HEIGHT,
    BV_BUFR_DIRECTION,
    BV_BUFR_SPEED,
    BV_BUFR_U,
    BV_BUFR_V,

    BV_BUFR_FIELDS,
    BV_BUFR_TEXTS = BV_BUFR_BLOCK
} BvBufrField;

typedef struct {
    char text[40]; /* printable ASCII, trimmed; empty if missing */
} BvBufrText;

typedef struct {
    BvBufrField field;
    size_t first, count; /* of its numbers or texts: one for all subsets, or one each */
} BvBufrElement;

/* Subsets that have the same elements: all those of a compressed message, or one of another. */
typedef struct {
    BvBufrCategory category;
    size_t subsets;
    BvBufrElement *elements; /* in the order of the data */
    double *numbers;         /* NaN if missing */
    BvBufrText *texts;
    size_t element_count, number_count, text_count;
    size_t element_capacity, number_capacity, text_capacity;
} BvBufrSubsets;

/* Memory that serves message after message. */
typedef struct {
    BvReading *reading;
    BvBufrSubsets subsets;
    BvSounding sounding;
} BvBufrReader;

typedef struct {
    size_t offset; /* of the next message; the file's size if there is none */
    size_t count;  /* of messages before it */
} BvBufrPlace;

/* The size of the message at `place`, as it claims. */
size_t bv_bufr_length(const BvReading *reading, BvBufrPlace place);
/* Appends the rows of the message at `place`, or counts it as damaged, and moves to the next. */
void bv_bufr_read_message(BvBufrReader *reader, BvBufrPlace *place);
/* Counts the message at `place` as damaged, and moves to the next. */
void bv_bufr_abandon(BvReading *reading, BvBufrPlace *place, const char *cause);
/* Reads all messages from `place` on, in a process that ecCodes is free to crash. */
BV_CHECKED BvError *bv_bufr_read_isolated(BvReading *reading, BvBufrPlace *place);

/* Appends the rows of one whole message. An input error says why it cannot be decoded. */
BV_CHECKED BvError *bv_bufr_decode(BvBufrReader *reader, const unsigned char *message, size_t size);

/* Appends the rows of `reader->subsets`. */
BV_CHECKED BvError *bv_bufr_emit(BvBufrReader *reader);

extern const BvFormat bv_bufr_format;

#endif
