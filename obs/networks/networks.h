/* Simulated observing networks: where and when a nature run is observed, and with what noise. */
#ifndef BV_OBS_NETWORKS_NETWORKS_H
#define BV_OBS_NETWORKS_NETWORKS_H

#include "obs/sources.h"

typedef struct BvNetwork BvNetwork;

BV_CHECKED BvError *bv_network_declare(BvSchema *schema, const char *path);

/* `config` is the `network` section of the source called `name`. `initial` gives the default level,
 * and `model` the grid and fields; both may be NULL. Collective. */
BV_CHECKED BvError *bv_network_create(BvArena *arena, const BvTeam *team, BvConfig *config,
                                      const BvConfig *initial, const char *name, uint64_t seed,
                                      const BvModel *model, BvNetwork **network);

/* Appends the window's reports. Each value is only its noise as yet, and each error is
 * errors[variable], which is also the default size of the noise. */
BV_CHECKED BvError *bv_network_plan(const BvNetwork *network, const BvWindow *window,
                                    const double *errors, BvObservations *table);

/* Sorts the planned reports of all networks, adds the truth to their values, and removes those for
 * which there is none. Collective. */
BV_CHECKED BvError *bv_networks_observe(const BvTruth *truth, const BvWindow *window,
                                        BvObservations *table);

#endif
