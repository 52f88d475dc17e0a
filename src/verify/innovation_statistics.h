/* All that `calibrate` and the report say of a run's innovations, and the three tables in which
 * both say it. No call is collective. */
#ifndef BV_VERIFY_INNOVATION_STATISTICS_H
#define BV_VERIFY_INNOVATION_STATISTICS_H

#include "verify/feedback_files.h"
#include "verify/innovation_fit.h"
#include "verify/innovation_lags.h"

typedef struct {
    BvPairing pairing;
    BvShape shape;
    size_t most; /* see BvInnovations */
    /* Is warned of a file that cannot be read. If it is NULL, such a file is an error. */
    const BvTeam *tolerant;
} BvInnovationSettings;

BvInnovationSettings bv_innovation_defaults(void);

typedef struct {
    const char *source, *variable; /* "height" or "wind" */
    double bin_width;              /* m */
    BvPairBins bins;
    BvInnovationFit fit;
} BvSpatialStatistics;

typedef struct {
    const char *source, *variable;
    BvDuration lag;
    BvLaggedCovariance lagged;
} BvLaggedStatistics;

typedef struct {
    size_t cycles;
    BvSpatialStatistics *spatial;
    size_t spatial_count;
    BvLaggedStatistics *lags; /* of one to four cycles, where there are pairs */
    size_t lag_count;
} BvInnovationStatistics;

/* `files` are in order of time. */
BV_CHECKED BvError *bv_innovation_statistics(BvArena *arena, const BvFeedbackFile *files,
                                             size_t count, const BvInnovationSettings *settings,
                                             BvInnovationStatistics *statistics);

/* Takes a table's cells, row by row. */
typedef struct {
    void (*begin_row)(void *context);
    void (*text)(void *context, const char *text);
    void (*number)(void *context, double number); /* NaN if it is not known */
    void *context;
} BvCells;

typedef struct {
    const char *name, *header;
    void (*write)(const BvInnovationStatistics *statistics, const BvCells *cells);
} BvInnovationTable;

extern const BvInnovationTable bv_innovation_tables[3];

#endif
