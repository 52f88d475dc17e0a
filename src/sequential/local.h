/* What the methods share that analyse place by place with a static B or none: cressman, nudging
 * and oi. */
#ifndef BV_SEQUENTIAL_LOCAL_H
#define BV_SEQUENTIAL_LOCAL_H

#include "api/points.h"
#include "sequential/background.h"

/* The model's points, or an error that names `method`. Collective. */
BV_CHECKED BvError *bv_local_points(BvArena *arena, const BvMethodSetup *setup, const char *method,
                                    BvPoints *points);

/* Turns the value of `key`, which is in grid points for some models, into metres. */
BV_CHECKED BvError *bv_local_length(const BvConfig *config, const char *key, const BvPoints *points,
                                    double *length);

/* The choices of a key that is read into a BvCompareAt. */
extern const char *const bv_compare_times[];

/* Collective. Completes `values`, each of which one rank has set and the others have left at 0. */
BV_CHECKED BvError *bv_local_share(const BvTeam *team, size_t count, double *values);

#endif
