#include "verify/ensemble_scores.h"

#include "obs/formats/csv_values.h"

#include <math.h>

BvError *bv_tallies_create(BvArena *arena, size_t members, BvTally tallies[BV_REGION_COUNT]) {
    for (int region = 0; region < BV_REGION_COUNT; region++)
        BV_TRY(bv_tally_create(arena, members, &tallies[region]));
    return NULL;
}

void bv_tallies_add(BvTally tallies[BV_REGION_COUNT], double latitude, double weight,
                    const BvPointScore *point) {
    bv_tally_add(&tallies[BV_REGION_GLOBAL], weight, point);
    bv_tally_add(&tallies[bv_region_of(latitude)], weight, point);
}

typedef struct {
    const BvEnsembleCase *item;
    const char *source, *variable;
    BvRegion region;
    const BvTally *tally;
} Row;

static BvError *print_keys(BvTableFile *table, const Row *row) {
    const BvEnsembleCase *item = row->item;
    const char *stage = item->lead > 0 ? "forecast" : item->background ? "background" : "analysis";
    BV_TRY(bv_table_file_print(table, "%s,%s,%s,%s,", bv_time_text(item->time).text,
                               bv_number_text((double)item->lead / BV_HOUR).text, stage,
                               bv_region_name(row->region)));
    if (*row->source)
        BV_TRY(bv_table_file_print_name(table, row->source));
    return bv_table_file_print(table, ",%s,%zu,%zu", row->variable, row->tally->members,
                               row->tally->count);
}

static BvError *print_scores(const Row *row) {
    BvTableFile *table = row->item->scores;
    BvEnsembleScore score = bv_tally_score(row->tally);
    const double numbers[] = {score.spread, score.rmse,
                              score.bias,   *row->source ? score.noise : NAN,
                              score.ratio,  score.crps};
    BV_TRY(print_keys(table, row));
    for (size_t i = 0; i < BV_LENGTH(numbers); i++)
        BV_TRY(isnan(numbers[i]) ? bv_table_file_print(table, ",")
                                 : bv_table_file_print(table, ",%.9g", numbers[i]));
    return bv_table_file_print(table, "\n");
}

/* One cell holds them all, as a row for each rank would make this the largest table by far. */
static BvError *print_ranks(const Row *row) {
    BvTableFile *table = row->item->ranks;
    const BvTally *tally = row->tally;
    BV_TRY(print_keys(table, row));
    for (size_t rank = 0; rank <= tally->members; rank++)
        BV_TRY(bv_table_file_print(table, "%c%.4g", rank ? ' ' : ',',
                                   tally->ranks[rank] / tally->weight));
    return bv_table_file_print(table, "\n");
}

BvError *bv_tallies_print(const BvTally tallies[BV_REGION_COUNT], const BvEnsembleCase *item,
                          const char *source, const char *variable) {
    for (int region = 0; region < BV_REGION_COUNT; region++) {
        Row row = {item, source, variable, region, &tallies[region]};
        if (row.tally->count > 0)
            BV_TRY(print_scores(&row));
        if (row.tally->count > 0 && !isnan(row.tally->crps))
            BV_TRY(print_ranks(&row));
    }
    return NULL;
}

BvError *bv_member_fields(BvModel *model, BvArena *arena, const BvMembers *members, size_t member,
                          BvFields *fields) {
    double *state = NULL;
    BV_NEW(arena, state, model->space.size);
    bv_space_scatter(&model->space, bv_member(members, member), state);
    return model->operations->to_fields(model, arena, state, fields);
}

/* `truth` may be NULL. */
static BvError *score_field(BvArena *arena, const BvEnsembleCase *item, const BvFields *members,
                            BvField field, const double *truth) {
    const BvGrid *grid = &members->grid;
    size_t count = item->members->count;
    BvTally tallies[BV_REGION_COUNT];
    double *values = NULL;
    BV_NEW(arena, values, count);
    BV_TRY(bv_tallies_create(arena, count, tallies));
    for (size_t i = 0; i < (size_t)grid->rows * (size_t)grid->columns; i++) {
        size_t row = i / (size_t)grid->columns;
        for (size_t k = 0; k < count; k++)
            values[k] = members[k].values[field][i];
        BvPointScore point = bv_judge_members(count, values, truth ? truth[i] : 0, 0, NULL);
        if (!truth)
            point.error = point.crps = NAN;
        bv_tallies_add(tallies, grid->latitudes[row], grid->weights[row], &point);
    }
    if (bv_grid_is_ring(grid))
        tallies[BV_REGION_TROPICS].count = 0;
    return bv_tallies_print(tallies, item, "", bv_field_info(field)->name);
}

static BvError *score_fields(BvArena *arena, BvModel *model, const BvEnsembleCase *item,
                             const BvFields *reference) {
    bool scores = model->team->rank == 0;
    BvFields *members = NULL;
    BV_NEW(arena, members, item->members->count);
    for (size_t k = 0; k < item->members->count; k++) {
        BvArena unused = {0};
        BV_TRY(bv_arena_finish(&unused, bv_member_fields(model, scores ? arena : &unused,
                                                         item->members, k, &members[k])));
    }
    BvError *error = NULL;
    for (int field = 0; scores && field < BV_FIELD_COUNT && !error; field++) {
        const double *truth = reference ? reference->values[field] : NULL;
        if (members->values[field] && (truth || !reference))
            error = score_field(arena, item, members, field, truth);
    }
    return bv_team_agree(model->team, error);
}

BvError *bv_ensemble_score_fields(BvModel *model, const BvEnsembleCase *item,
                                  const BvFields *reference) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, score_fields(&scratch, model, item, reference));
}
