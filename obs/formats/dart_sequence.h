/* The records of a DART observation sequence (obs_seq) in its text form, as the file has them. */
#ifndef BV_OBS_FORMATS_DART_SEQUENCE_H
#define BV_OBS_FORMATS_DART_SEQUENCE_H

#include "base/time.h"
#include "obs/formats/dart_words.h"

typedef struct {
    int number; /* local to the file */
    BvWord name;
} BvDartType;

/* DART's codes of the vertical coordinate. The others are model levels and scale heights. */
enum {
    BV_DART_NO_VERTICAL = -2,
    BV_DART_SURFACE = -1,
    BV_DART_PRESSURE = 2, /* Pa */
    BV_DART_HEIGHT = 3    /* m */
};

/* A missing number is NaN. */
typedef struct {
    const BvDartType *type; /* NULL for a direct observation of an element of DART's state */
    double value, variance;
    double quality;             /* the provider's mark */
    double longitude, latitude; /* radians */
    double vertical;
    int vertical_code;
    BvTime time;
    int next;     /* the number, from 1, of the record that follows in time */
    bool deleted; /* still in the file, but taken out of the sequence */
} BvDartRecord;

typedef struct {
    BvDartType *types;
    BvDartRecord *records;
    size_t type_count, count;
} BvDartSequence;

/* The result points into `text`. Errors name the line, but not the file. */
BV_CHECKED BvError *bv_dart_parse(BvArena *arena, const char *text, BvDartSequence *sequence);

#endif
