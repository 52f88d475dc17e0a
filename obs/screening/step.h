/* What a step of screening is given, and what the steps share. */
#ifndef BV_OBS_SCREENING_STEP_H
#define BV_OBS_SCREENING_STEP_H

#include "base/geometry.h"
#include "obs/screening/blacklist.h"
#include "obs/screening/screening.h"

typedef struct {
    double size;         /* m; 0: off */
    BvDuration interval; /* 0: the whole window */
} BvCells;

/* Those of one source. A limit of 0 turns its check off. */
typedef struct {
    double *minimum, *maximum; /* by variable */
    const BvBlacklist *blacklist;
    bool duplicate_check;
    BvCells thinning, superobs;
    double superobs_correlation;
    double background_check;
    double buddy_check, buddy_radius;
    int buddy_count;
} BvScreeningSettings;

typedef struct {
    BvObservations *table;
    const BvWindow *window; /* NULL in the steps that have a background */
    const BvTeam *team;     /* only a voice: no step is collective */
    /* One for each source, and a last one for the rows of no source. */
    const BvScreeningSettings *settings;
    size_t source_count;
    const uint32_t *sources; /* by row: an index into `settings` */
} BvScreeningPass;

static inline const BvScreeningSettings *bv_settings_of(const BvScreeningPass *pass,
                                                        const BvObservation *row) {
    return &pass->settings[pass->sources[row - pass->table->rows]];
}

typedef struct {
    const BvOptionTable *options; /* its keys, read into BvScreeningSettings; may be NULL */
    BvError *(*apply)(const BvScreeningPass *pass, BvArena *scratch);
} BvScreeningStep;

extern const BvScreeningStep bv_range_step, bv_blacklist_step, bv_duplicate_step, bv_thinning_step,
    bv_superobs_step, bv_background_step, bv_buddy_step;

/* The keys `minimum.NAME`, one for each operator, and then `maximum.NAME`, for an array of doubles.
 */
BV_CHECKED BvError *bv_range_options(BvArena *arena, BvOptionTable **table);

#endif
