/* Building and ordering tables of observations. */
#ifndef BV_OBS_TABLE_H
#define BV_OBS_TABLE_H

#include "api/observation.h"

/* An empty table that knows the built-in operators. */
BV_CHECKED BvError *bv_observations_create(BvArena *arena, BvObservations **table);

/* The index of the operator called `name`, or -1. */
int bv_observations_variable(const BvObservations *table, const char *name);

/* Appends a row: used, without names, with BV_NO_TIME and NaN in every number. The pointer holds
 * until the next row is added. */
BV_CHECKED BvError *bv_observations_add(BvObservations *table, BvObservation **row);
/* Stores a name, and gives its offset into `table->text`. */
BV_CHECKED BvError *bv_observations_name(BvObservations *table, const char *name, uint32_t *offset);

/* The canonical order: by time first, and then by all other content, so that it does not depend on
 * the order of reading. */
BV_CHECKED BvError *bv_observations_sort(BvObservations *table);

/* Collective. Replaces the other ranks' tables with that of rank 0. */
BV_CHECKED BvError *bv_observations_broadcast(BvObservations *table, const BvTeam *team);

#endif
