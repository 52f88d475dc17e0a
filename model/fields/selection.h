/* Picks one record for a quantity. Where none or several fit, the error lists what there is. */
#ifndef BV_MODEL_FIELDS_SELECTION_H
#define BV_MODEL_FIELDS_SELECTION_H

#include "model/fields/catalogue.h"
#include "model/fields/quantities.h"

typedef struct {
    const char *variables[BV_QUANTITY_COUNT]; /* names given outright; `none` leaves one out */
    double level;                             /* hPa; 0: the only one */
    BvTime time;                              /* BV_NO_TIME: the only one */
    BvConfig *select;                         /* coordinate: value; may be NULL */
    bool time_may_be_absent;                  /* then there is no record, and no error */
    bool timeless;                            /* the field does not change: any time will do */
} BvRequest;

typedef struct {
    const BvSeries *series; /* NULL if there is none */
    size_t index;
} BvPick;

/* Sets the request's level and time, where they were open, to those of the record, so that the
 * quantities picked next agree with it. */
BV_CHECKED BvError *bv_select_record(BvArena *arena, const BvSeriesList *list, int quantity,
                                     BvRequest *request, BvPick *pick);

/* The coordinate of valid time, and that of ensemble members; NULL if the series has none. */
const BvCoordinate *bv_series_time(const BvSeries *series);
const BvCoordinate *bv_series_member(const BvSeries *series);

/* Refuses a key of `select` that is no coordinate of any series. */
BV_CHECKED BvError *bv_select_check_keys(const BvSeriesList *list, const BvRequest *request);

/* The error for files that lack `wanted`. It lists their variables. */
BV_CHECKED __attribute__((returns_nonnull)) BvError *bv_select_lacking(const BvSeriesList *list,
                                                                       const char *files,
                                                                       const char *wanted,
                                                                       const char *remedy);

#endif
