/* Quality control: a table of steps, each of which gives some rows a reason for rejection. A step
 * sees the whole table in its canonical order, so no decision depends on file order or rank count.
 * The first reason that a row gets is the one it keeps. */
#ifndef BV_OBS_SCREENING_SCREENING_H
#define BV_OBS_SCREENING_SCREENING_H

#include "api/observation.h"

typedef enum {
    BV_BEFORE_BACKGROUND,
    BV_WITH_BACKGROUND
} BvScreeningStage;

typedef struct {
    BvScreeningStage stage;
    const BvOptionTable *options; /* its keys under `screening`; may be NULL */
    size_t settings_size;
    /* Not collective: `team` is only its voice. */
    BvError *(*apply)(const void *settings, BvArena *scratch, const BvTeam *team,
                      BvObservations *table);
} BvScreeningStep;

extern const BvScreeningStep bv_range_step, bv_duplicate_step, bv_background_step;

static inline bool bv_fate_is_rejection(BvFate fate) {
    return fate != BV_FATE_USED && fate != BV_FATE_PASSIVE;
}

typedef struct BvScreening BvScreening;

BV_CHECKED BvError *bv_screening_declare(BvSchema *schema);
BV_CHECKED BvError *bv_screening_create(BvArena *arena, const BvTeam *team, BvConfig *root,
                                        BvScreening **screening);
BV_CHECKED BvError *bv_screening_apply(const BvScreening *screening, BvScreeningStage stage,
                                       BvObservations *table);

#endif
