/* The rows of ensemble_scores.csv and rank_histograms.csv. */
#ifndef BV_VERIFY_ENSEMBLE_SCORES_H
#define BV_VERIFY_ENSEMBLE_SCORES_H

#include "api/members.h"
#include "api/model.h"
#include "cycle/table_file.h"
#include "verify/probabilistic.h"
#include "verify/scores.h"

/* The files' names, and their first lines without a line end. */
#define BV_ENSEMBLE_SCORES_FILE "ensemble_scores.csv"
#define BV_RANKS_FILE "rank_histograms.csv"
#define BV_ENSEMBLE_KEYS "time,lead_hours,stage,region,source,variable,members,count"
#define BV_ENSEMBLE_SCORES_HEADER BV_ENSEMBLE_KEYS ",spread,rmse,bias,observation_error,ratio,crps"
#define BV_RANKS_HEADER BV_ENSEMBLE_KEYS ",shares"

/* Members that are valid at one time, and the tables that rank 0 adds their rows to. */
typedef struct {
    const BvMembers *members;
    BvTime time; /* of the analysis */
    BvDuration lead;
    bool background; /* those that the analysis at `time` started from; the lead is 0 */
    BvTableFile *scores, *ranks;
} BvEnsembleCase;

/* One member as fields. Collective. */
BV_CHECKED BvError *bv_member_fields(BvModel *model, BvArena *arena, const BvMembers *members,
                                     size_t member, BvFields *fields);

/* Adds area-weighted rows for each region, and each field that `reference` has. With a NULL
 * `reference`, the rows have the spread alone. Collective. */
BV_CHECKED BvError *bv_ensemble_score_fields(BvModel *model, const BvEnsembleCase *item,
                                             const BvFields *reference);

/* A tally for each region; a value goes to its own and to the global one. Not collective. */
BV_CHECKED BvError *bv_tallies_create(BvArena *arena, size_t members,
                                      BvTally tallies[BV_REGION_COUNT]);
void bv_tallies_add(BvTally tallies[BV_REGION_COUNT], double latitude, double weight,
                    const BvPointScore *point);
/* Adds the rows of those that are not empty. `source` is "" for fields. Not collective. */
BV_CHECKED BvError *bv_tallies_print(const BvTally tallies[BV_REGION_COUNT],
                                     const BvEnsembleCase *item, const char *source,
                                     const char *variable);

/* Prints the closing table: by lead, global scores of the first field in the file at `path`, over
 * the analysis times from `since` on. It prints nothing if there are none. Not collective. */
BV_CHECKED BvError *bv_ensemble_summarise(const char *path, BvTime since, FILE *stream);

#endif
