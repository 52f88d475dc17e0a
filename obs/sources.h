/* The `observations` list of a configuration: what each window's table is made from. A source has
 * either `files`, or a `network` that observes a nature run. */
#ifndef BV_OBS_SOURCES_H
#define BV_OBS_SOURCES_H

#include "api/bias.h"
#include "api/error_model.h"
#include "api/window.h"

typedef struct BvSources BvSources;

/* The truth that networks observe. */
typedef struct {
    BvModel *model;
    /* Points `*state` at the truth at a timeslot, valid until the next call, or at NULL if there is
     * none for that time. Within a window, times ascend. Collective. */
    BvError *(*state_at)(void *context, BvTime time, const double **state);
    void *context;
} BvTruth;

/* Adds the keys of `observations` and of `screening`. */
BV_CHECKED BvError *bv_sources_declare(BvSchema *schema);

/* Reads those sections of `root`, and fits the networks to `model` unless it is NULL. Collective.
 */
BV_CHECKED BvError *bv_sources_create(BvArena *arena, const BvTeam *team, BvConfig *root,
                                      uint64_t seed, const BvModel *model, BvSources **sources);

/* What the sources know of their errors: BvAnalysisTask.errors. */
const BvErrorModel *bv_sources_errors(const BvSources *sources);

/* Their bias coefficients, which live from cycle to cycle: BvAnalysisTask.bias. */
BvBias *bv_sources_bias(BvSources *sources);

/* Whether a source that is not `off` has a network. */
bool bv_sources_need_truth(const BvSources *sources);

/* Says in `text` which source the window still waits for after `waited` seconds, or nothing. It is
 * for the rank that reads. */
BV_CHECKED BvError *bv_sources_awaited(const BvSources *sources, const BvWindow *window,
                                       double waited, char *text, size_t size);

/* The window's table, the same on every rank: read or simulated, sorted, and screened as far as can
 * be without a background. `truth` may be NULL if no source needs it. Collective. */
BV_CHECKED BvError *bv_sources_gather(BvSources *sources, BvArena *arena, const BvWindow *window,
                                      const BvTruth *truth, BvObservations **table);

/* The screening that needs a background: BvAnalysisTask.screen, with the sources as context. */
BV_CHECKED BvError *bv_sources_screen(void *sources, BvObservations *table);

#endif
