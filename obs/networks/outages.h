/* The reports that a network fails to make: its keys `outages` and `dropouts`. */
#ifndef BV_OBS_NETWORKS_OUTAGES_H
#define BV_OBS_NETWORKS_OUTAGES_H

#include "api/observation.h"

typedef struct BvOutages BvOutages;

BV_CHECKED BvError *bv_outages_declare(BvSchema *schema, const char *path);

/* `config` is the `network` section of the source called `name`. */
BV_CHECKED BvError *bv_outages_create(BvArena *arena, BvConfig *config, const char *name,
                                      uint64_t seed, BvOutages **outages);

/* Whether the row is lost. All variables of a report share their lot. */
bool bv_outages_silence(const BvOutages *outages, const BvObservation *row, const char *station);

#endif
