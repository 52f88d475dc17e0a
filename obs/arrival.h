/* A source's `wait`: how long its files are waited for in real time, and when one counts as whole.
 * No call here is collective. */
#ifndef BV_OBS_ARRIVAL_H
#define BV_OBS_ARRIVAL_H

#include "api/window.h"
#include "base/config.h"

typedef struct {
    bool waits;                  /* if not, every file is whole */
    BvDuration cut_off, longest; /* negative if not given */
    BvDuration settle;
    int files;
    const char *marker; /* may be NULL */
} BvArrival;

/* Adds the keys of `wait` to those of the source at `path`. */
BV_CHECKED BvError *bv_arrival_declare(BvSchema *schema, const char *path);
BV_CHECKED BvError *bv_arrival_read(BvConfig *source, BvArrival *arrival);

/* The seconds until the wait for `window` ends, when it has lasted `waited`; negative after. */
double bv_arrival_time_left(const BvArrival *arrival, const BvWindow *window, double waited);

/* Whether the file's writer has finished with it. */
bool bv_arrival_is_whole(const BvArrival *arrival, const char *path);
/* Whether the file only says that another is whole. */
bool bv_arrival_is_marker(const BvArrival *arrival, const char *path);

#endif
