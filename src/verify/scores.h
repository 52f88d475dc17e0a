/* Area-weighted errors by region and variable: the rows of scores.csv. No call is collective. */
#ifndef BV_VERIFY_SCORES_H
#define BV_VERIFY_SCORES_H

#include "api/fields.h"
#include "base/time.h"

#include <stdio.h>

/* The first line of scores.csv, without its line end. */
#define BV_SCORES_HEADER                                                                           \
    "time,lead_hours,region,variable,rmse,bias,persistence_rmse,free_rmse,acc,climatology_rmse"

/* The tropics lie within 20 degrees of the equator. */
typedef enum {
    BV_REGION_GLOBAL,
    BV_REGION_NH,
    BV_REGION_TROPICS,
    BV_REGION_SH,
    BV_REGION_COUNT
} BvRegion;

const char *bv_region_name(BvRegion region); /* "global", "nh" */
BvRegion bv_region_of(double latitude);      /* degrees; never the global one */

/* In the field's unit. A number that is not known is NaN, and an empty cell in the file. */
typedef struct {
    BvTime time; /* of the analysis */
    BvDuration lead;
    BvRegion region;
    BvField field;
    double rmse, bias; /* of forecast minus reference */
    double persistence_rmse, free_rmse;
    double acc, climatology_rmse; /* the anomaly correlation has no unit */
} BvScore;

/* Starts as {.arena = arena}. */
typedef struct {
    BvScore *rows;
    size_t count, capacity;
    BvArena *arena;
} BvScores;

/* Fields on one grid. The last three may be NULL. */
typedef struct {
    BvTime time;
    BvDuration lead;
    const BvFields *forecast, *reference, *persistence, *free_run, *climatology;
} BvComparison;

/* Appends a row for each region, and each field that both forecast and reference have. */
BV_CHECKED BvError *bv_scores_add(BvScores *scores, const BvComparison *comparison);

/* The rows as lines of scores.csv, each with its line end; "" if there are none. */
BV_CHECKED BvError *bv_scores_text(BvArena *arena, const BvScores *scores, const char **text);

/* Writes a whole scores.csv. */
BV_CHECKED BvError *bv_scores_write(const BvScores *scores, const char *path);

/* Appends the rows of a scores.csv, but for regions and variables that this version does not know.
 * A file that is absent has none. */
BV_CHECKED BvError *bv_scores_read(const char *path, BvScores *scores);

/* The same from an ensemble_scores.csv, for analyses and forecasts against fields. `rmse` gets the
 * CRPS, so that a scorecard can be made of it. */
BV_CHECKED BvError *bv_scores_read_crps(const char *path, BvScores *scores);

/* The global score of the analysis at `time`, for a line of progress; NULL if there is none. */
const BvScore *bv_scores_of_analysis(const BvScores *scores, BvTime time, BvField field);

/* Prints the closing table: by lead, the means of the scores.csv at `path` over the analysis times
 * from `since` on (BV_NO_TIME: all). It prints nothing if there are none. */
BV_CHECKED BvError *bv_scores_summarise(const char *path, BvTime since, FILE *stream);

#endif
