/* The analyses whose impact is not yet known, each with all that its gain needs. */
#ifndef BV_CYCLE_IMPACT_QUEUE_H
#define BV_CYCLE_IMPACT_QUEUE_H

#include "api/method.h"
#include "cycle/checkpoint.h"

typedef struct {
    BvArena arena; /* owns the rest */
    BvTime time;
    double *first_guess, *analysed_start, *analysis;
    BvObservations used;
} BvWaiting;

typedef struct {
    const BvSpace *space;
    BvWaiting *items; /* oldest first */
    size_t count, capacity;
} BvImpactQueue;

BV_CHECKED BvError *bv_impact_queue_create(BvArena *arena, const BvSpace *space, size_t capacity,
                                           BvImpactQueue **queue);
/* Copies a finished task, which has an `analysed_start`. */
BV_CHECKED BvError *bv_impact_queue_add(BvImpactQueue *queue, const BvAnalysisTask *task);
void bv_impact_queue_remove(BvImpactQueue *queue, size_t index);

/* Collective. `scratch` lasts until the checkpoint is written. */
BV_CHECKED BvError *bv_impact_queue_save(const BvImpactQueue *queue, BvArena *scratch,
                                         BvCheckpoint *checkpoint);
BV_CHECKED BvError *bv_impact_queue_restore(BvImpactQueue *queue, const BvCheckpoint *checkpoint);

#endif
