/* Quality control: a table of steps, each of which gives some rows a reason for rejection. A step
 * sees the whole table in its canonical order, so no decision depends on file order or rank count.
 * The first reason that a row gets is the one it keeps. */
#ifndef BV_OBS_SCREENING_SCREENING_H
#define BV_OBS_SCREENING_SCREENING_H

#include "api/observation.h"
#include "api/window.h"

static inline bool bv_fate_is_rejection(BvFate fate) {
    return fate != BV_FATE_USED && fate != BV_FATE_PASSIVE;
}

typedef struct BvScreening BvScreening;

/* Adds the keys of `screening`, at the top and in each source. */
BV_CHECKED BvError *bv_screening_declare(BvSchema *schema);
/* `sources` names the items of the list `observations`, and outlives the result. Collective. */
BV_CHECKED BvError *bv_screening_create(BvArena *arena, const BvTeam *team, BvConfig *root,
                                        BvTextList sources, BvScreening **screening);

/* The steps that need no background. They may add super-observations to the sorted table, and leave
 * it sorted. For rank 0 alone, which has read the blacklists' files. */
BV_CHECKED BvError *bv_screening_before_background(const BvScreening *screening,
                                                   const BvWindow *window, BvObservations *table);
/* The steps that judge departures. Not collective. */
BV_CHECKED BvError *bv_screening_with_background(const BvScreening *screening,
                                                 BvObservations *table);

/* Where the rows from `first` on hold both super-observations and the reports merged into them,
 * removes the former, so that no report counts twice when the rows are screened again. */
void bv_superobs_remove(BvObservations *table, size_t first);

#endif
