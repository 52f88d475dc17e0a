/* Building and ordering tables of observations. */
#ifndef BV_OBS_TABLE_H
#define BV_OBS_TABLE_H

#include "api/observation.h"

/* An empty table that knows the built-in operators. */
BV_CHECKED BvError *bv_observations_create(BvArena *arena, BvObservations **table);

/* The index of the operator called `name`, or -1. */
int bv_observations_variable(const BvObservations *table, const char *name);
/* The same, or an input error that lists the names. */
BV_CHECKED BvError *bv_observations_require_variable(const BvObservations *table, const char *name,
                                                     int *variable);
int bv_observations_variable_count(const BvObservations *table);

/* Appends a row: used, without names, with BV_NO_TIME and NaN in every number. The pointer holds
 * until the next row is added. */
BV_CHECKED BvError *bv_observations_add(BvObservations *table, BvObservation **row);
/* Stores a name, which is not part of the table's own text, and gives its offset there. */
BV_CHECKED BvError *bv_observations_name(BvObservations *table, const char *name, uint32_t *offset);

/* Appends a copy of `row`, with its names, from another table that has the same operators. */
BV_CHECKED BvError *bv_observations_copy(BvObservations *table, const BvObservations *from,
                                         const BvObservation *row);

/* The canonical order: by time first, and then by all other content, so that it does not depend on
 * the order of reading. */
BV_CHECKED BvError *bv_observations_sort(BvObservations *table);

/* Collective. Replaces the other ranks' tables with that of rank 0. */
BV_CHECKED BvError *bv_observations_broadcast(BvObservations *table, const BvTeam *team);

#endif
