/* Reads scores.csv back. */
#include "verify/scores.h"

#include "base/table_reader.h"

#include <math.h>
#include <string.h>

enum {
    TIME,
    LEAD,
    REGION,
    VARIABLE,
    RMSE,
    BIAS,
    PERSISTENCE,
    FREE_RUN,
    ACC,
    CLIMATOLOGY,
    STAGE, /* these two are in ensemble_scores.csv */
    SOURCE,
    COLUMNS
};

static const double LONGEST_LEAD = 1e8; /* hours; beyond any calendar */

static BvError *add_row(void *context, const char *const *cells) {
    BvScores *scores = context;
    if (*cells[SOURCE] || strcmp(cells[STAGE], "background") == 0)
        return NULL;
    BvScore row = {.rmse = bv_table_number(cells[RMSE]),
                   .bias = bv_table_number(cells[BIAS]),
                   .persistence_rmse = bv_table_number(cells[PERSISTENCE]),
                   .free_rmse = bv_table_number(cells[FREE_RUN]),
                   .acc = bv_table_number(cells[ACC]),
                   .climatology_rmse = bv_table_number(cells[CLIMATOLOGY])};
    while (row.region < BV_REGION_COUNT && strcmp(cells[REGION], bv_region_name(row.region)) != 0)
        row.region++;
    while (row.field < BV_FIELD_COUNT &&
           strcmp(cells[VARIABLE], bv_field_info(row.field)->name) != 0)
        row.field++;
    if (row.region == BV_REGION_COUNT || row.field == BV_FIELD_COUNT)
        return NULL;
    double hours = bv_table_number(cells[LEAD]);
    BV_REQUIRE(hours >= 0 && hours < LONGEST_LEAD, BV_ERROR_INPUT,
               "lead_hours is `%s`, which is no lead", cells[LEAD]);
    row.lead = llround(hours * BV_HOUR);
    BV_TRY(bv_time_parse(cells[TIME], &row.time));
    BV_TRY(bv_arena_reserve(scores->arena, &scores->rows, &scores->capacity, scores->count + 1,
                            sizeof row));
    scores->rows[scores->count++] = row;
    return NULL;
}

static BvError *read_measure(const char *path, const char *measure, BvScores *scores) {
    const char *const columns[COLUMNS] = {"time",
                                          "lead_hours",
                                          "region",
                                          "variable",
                                          measure,
                                          "bias",
                                          "persistence_rmse",
                                          "free_rmse",
                                          "acc",
                                          "climatology_rmse",
                                          "stage",
                                          "source"};
    return bv_table_read(
        path, &(BvTableReader){columns, COLUMNS, COLUMNS - PERSISTENCE, add_row, scores});
}

BvError *bv_scores_read(const char *path, BvScores *scores) {
    return read_measure(path, "rmse", scores);
}

BvError *bv_scores_read_crps(const char *path, BvScores *scores) {
    return read_measure(path, "crps", scores);
}
