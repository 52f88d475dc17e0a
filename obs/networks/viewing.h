/* The viewing geometry of simulated observations: set by a network's keys, or else drawn. */
#ifndef BV_OBS_NETWORKS_VIEWING_H
#define BV_OBS_NETWORKS_VIEWING_H

#include "api/observation.h"

typedef struct BvViewing BvViewing;

/* How an instrument looks at a place. NaN: it does not say. */
typedef struct {
    double azimuth, length, scan_position;
} BvView;

/* The view in the parameters of `row`, whose operator is a built-in one. */
BvView bv_view_of(const BvObservation *row);

BV_CHECKED BvError *bv_viewing_declare(BvSchema *schema, const char *path);

/* Reads the keys that the `count` built-in operators in `variables` have a use for. */
BV_CHECKED BvError *bv_viewing_create(BvArena *arena, BvConfig *config, size_t count,
                                      const int *variables, BvViewing **viewing);

/* Gives `row` its operator's parameters: from the keys, else from `view`, else drawn as a function
 * of `key`. */
void bv_viewing_apply(const BvViewing *viewing, BvView view, BvRandom stream, uint64_t key,
                      BvObservation *row);

#endif
