/* The scorecard of a run or of an experiment, finished or not: mean scores, and paired differences
 * from a baseline with 95% intervals. No call is collective.
 *
 * A folder with a variants.csv (`name,folder,changes`, control first, folders relative to it) is an
 * experiment, and the baseline of each variant is the control. Any other folder is one run, whose
 * baselines are its free run and persistence. */
#ifndef BV_VERIFY_SCORECARD_H
#define BV_VERIFY_SCORECARD_H

#include "verify/paired.h"
#include "verify/scores.h"

#include <stdbool.h>

/* As `spin_up`: a fifth of the period that the control has scored, and at most five days. */
#define BV_SPIN_UP_DEFAULT ((BvDuration)-1)

typedef struct {
    const char *name, *changes;
    const char *folder; /* a path that can be opened */
    size_t analyses;    /* analysis times that it has scored so far, spin-up included */
    double seconds;     /* a cycle, as a mean after the spin-up; NaN if it is not known */
} BvScorecardVariant;

typedef enum {
    BV_BASELINE_NONE, /* the control's own rows */
    BV_BASELINE_CONTROL,
    BV_BASELINE_FREE_RUN,
    BV_BASELINE_PERSISTENCE
} BvBaseline;

const char *bv_baseline_name(BvBaseline baseline); /* "", "control", "free run", "persistence" */

/* In the field's unit. NaN is a number that is not known. */
typedef struct {
    size_t variant; /* index into `variants` */
    BvBaseline baseline;
    BvField field;
    BvRegion region;
    BvDuration lead;
    /* Means over the `cases` analysis times after the spin-up that the baseline has too. */
    size_t cases;
    double rmse, bias, acc, persistence_rmse, free_rmse, climatology_rmse;
    double baseline_rmse;
    BvPaired difference; /* of RMSE, variant minus baseline: below zero is better */
} BvScorecardRow;

typedef struct BvScorecard {
    bool is_experiment;
    BvScorecardVariant *variants; /* the control first; a single run is one, named "run" */
    size_t variant_count;
    BvDuration spin_up;   /* as used, from the control's first analysis */
    BvTime first, last;   /* analysis times that count; BV_NO_TIME if there is none yet */
    BvScorecardRow *rows; /* ordered by variant, baseline, field, region and lead */
    size_t count;
    /* NULL, or the card of an experiment whose control and some variant have ensembles. Its `rmse`
     * and `baseline_rmse` are the CRPS. */
    const struct BvScorecard *crps;
} BvScorecard;

/* A variant without a scores.csv has no rows. */
BV_CHECKED BvError *bv_scorecard_read(BvArena *arena, const char *folder, BvDuration spin_up,
                                      BvScorecard *card);

/* The global row that has the variant, baseline, field and lead of `key`, or NULL. */
const BvScorecardRow *bv_scorecard_find(const BvScorecard *card, BvScorecardRow key);

/* Writes scorecard.csv, whole or not at all, at `path`. */
BV_CHECKED BvError *bv_scorecard_write(const BvScorecard *card, const char *path);

/* The compact scorecard for a terminal: global changes of RMSE in per cent, by lead. An
 * experiment also gets those of CRPS, and its overview. */
void bv_scorecard_print(const BvScorecard *card, FILE *stream);
/* Ten columns of it: the control's score, or a change with its mark. `row` may be NULL. */
void bv_scorecard_print_cell(const BvScorecardRow *row, FILE *stream);

#endif
