/* The impact of one cycle's observations, as rows of three tables and as a file. No call is
 * collective. */
#ifndef BV_CYCLE_IMPACT_OUTPUT_H
#define BV_CYCLE_IMPACT_OUTPUT_H

#include "cycle/table_file.h"
#include "variational/sensitivity.h"

#define BV_IMPACT_HEADER "time,source,variable,count,dfs,fsoi,beneficial"
#define BV_IMPACT_MAP_HEADER "time,source,lat,lon,count,dfs,fsoi"
#define BV_IMPACT_TOTAL_HEADER                                                                     \
    "time,lead_hours,count,dfs,fsoi,actual,error_background,error_analysis"

/* What was not computed is NaN. */
typedef struct {
    BvTime time;
    BvDuration lead;
    const BvObservations *used;
    double *innovations, *dfs, *sensitivity, *fsoi; /* of each row */
    BvForecastErrors errors;
} BvImpactResult;

typedef struct {
    BvTableFile *by_variable, *map, *total;
} BvImpactTables;

/* The map's cells are `cell` degrees wide, which divides 180. */
BV_CHECKED BvError *bv_impact_print(BvArena *scratch, const BvImpactResult *result, double cell,
                                    BvImpactTables tables);

BV_CHECKED BvError *bv_impact_write(BvArena *scratch, const BvImpactResult *result,
                                    const char *configuration, const char *path);

#endif
