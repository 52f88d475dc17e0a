/* The watch on a cycle's health. It remembers measurements rather than verdicts, so a resumed run
 * is judged by the settings it has now. */
#ifndef BV_CYCLE_WATCH_H
#define BV_CYCLE_WATCH_H

#include "api/method.h"
#include "cycle/checkpoint.h"

typedef struct BvWatch BvWatch;

/* Adds the keys of `watch`. */
BV_CHECKED BvError *bv_watch_declare(BvSchema *schema);
/* `resumed` may be NULL. Collective. */
BV_CHECKED BvError *bv_watch_create(BvArena *arena, const BvTeam *team, BvConfig *root,
                                    const BvCheckpoint *resumed, BvWatch **watch);
/* Collective. */
BV_CHECKED BvError *bv_watch_save(const BvWatch *watch, BvCheckpoint *checkpoint);

/* Measures cycle number `cycle`, from 1. */
void bv_watch_measure(BvWatch *watch, size_t cycle, const BvObservations *observations,
                      const BvAnalysisSummary *summary);

/* Writes what is wrong and its remedy to `alarm`, or nothing. Each alarm draws one warning. If the
 * run has cycles `ahead` and is to stop, it draws an error instead. Collective. */
BV_CHECKED BvError *bv_watch_judge(BvWatch *watch, bool ahead, char *alarm, size_t size);

#endif
