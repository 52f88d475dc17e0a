#include "verify/scorecard.h"

#include "base/files.h"
#include "base/table_reader.h"
#include "obs/formats/csv_values.h"
#include "verify/ensemble_scores.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *bv_baseline_name(BvBaseline baseline) {
    static const char *const names[] = {"", "control", "free run", "persistence"};
    return names[baseline];
}

typedef struct {
    BvArena *arena;
    const char *folder;
    BvScorecard *card;
    size_t variant_capacity, row_capacity;
    BvScores control;
    bool of_crps;
} Builder;

static BvError *add_variant(void *context, const char *const *cells) {
    Builder *builder = context;
    BvArena *arena = builder->arena;
    BvScorecard *card = builder->card;
    const char *folder = bv_cell_name(cells[1]);
    BV_REQUIRE(*folder, BV_ERROR_INPUT, "the variant has no folder");
    BV_TRY(bv_arena_reserve(arena, &card->variants, &builder->variant_capacity,
                            card->variant_count + 1, sizeof *card->variants));
    BvScorecardVariant *variant = &card->variants[card->variant_count++];
    BV_TRY(bv_arena_format(arena, &variant->name, "%s", bv_cell_name(cells[0])));
    BV_TRY(bv_arena_format(arena, &variant->changes, "%s", bv_cell_name(cells[2])));
    if (*folder == '/')
        return bv_arena_format(arena, &variant->folder, "%s", folder);
    return bv_arena_format(arena, &variant->folder, "%s/%s", builder->folder, folder);
}

static BvError *list_variants(Builder *builder) {
    static const char *const columns[] = {"name", "folder", "changes"};
    BvScorecard *card = builder->card;
    const char *path = NULL;
    BV_REQUIRE(bv_file_exists(builder->folder), BV_ERROR_INPUT, "%s: there is no such folder",
               builder->folder);
    BV_TRY(bv_arena_format(builder->arena, &path, "%s/variants.csv", builder->folder));
    card->is_experiment = bv_file_exists(path);
    if (card->is_experiment) {
        BV_TRY(bv_table_read(
            path, &(BvTableReader){columns, BV_LENGTH(columns), 1, add_variant, builder}));
        BV_REQUIRE(card->variant_count > 0, BV_ERROR_INPUT, "%s: names no control", path);
        return NULL;
    }
    BV_NEW(builder->arena, card->variants, 1);
    card->variant_count = 1;
    *card->variants = (BvScorecardVariant){.name = "run", .changes = ""};
    return bv_arena_format(builder->arena, &card->variants->folder, "%s", builder->folder);
}

static int compare_series(const BvScore *a, const BvScore *b) {
    if (a->field != b->field)
        return (int)a->field - (int)b->field;
    if (a->region != b->region)
        return (int)a->region - (int)b->region;
    return (a->lead > b->lead) - (a->lead < b->lead);
}

static int compare_scores(const void *first, const void *second) {
    const BvScore *a = first, *b = second;
    int order = compare_series(a, b);
    return order ? order : (a->time > b->time) - (a->time < b->time);
}

static BvError *read_scores(const Builder *builder, BvScorecardVariant *variant, BvScores *scores) {
    const char *path = NULL;
    BV_TRY(bv_arena_format(scores->arena, &path, "%s/%s", variant->folder,
                           builder->of_crps ? BV_ENSEMBLE_SCORES_FILE : "scores.csv"));
    BV_TRY((builder->of_crps ? bv_scores_read_crps : bv_scores_read)(path, scores));
    if (scores->count > 0)
        qsort(scores->rows, scores->count, sizeof(BvScore), compare_scores);
    if (builder->of_crps)
        return NULL;
    for (size_t i = 0; i < scores->count && !compare_series(scores->rows, &scores->rows[i]); i++)
        variant->analyses++;
    return NULL;
}

static void choose_period(BvScorecard *card, const BvScores *control) {
    BvTime begin = INT64_MAX, end = INT64_MIN;
    for (size_t i = 0; i < control->count; i++) {
        BvTime time = control->rows[i].time;
        begin = time < begin ? time : begin;
        end = time > end ? time : end;
    }
    if (card->spin_up < 0) {
        BvDuration fifth = control->count ? (end - begin) / 5 / BV_HOUR * BV_HOUR : 0;
        card->spin_up = fifth < 5 * BV_DAY ? fifth : 5 * BV_DAY;
    }
    for (size_t i = 0; i < control->count; i++) {
        BvTime time = control->rows[i].time;
        if (time - begin >= card->spin_up && (card->first == BV_NO_TIME || time < card->first)) {
            card->first = time;
            card->last = end;
        }
    }
}

static double baseline_of(const Builder *builder, const BvScore *score, BvBaseline baseline) {
    if (baseline == BV_BASELINE_FREE_RUN)
        return score->free_rmse;
    if (baseline == BV_BASELINE_PERSISTENCE)
        return score->lead > 0 ? score->persistence_rmse : NAN;
    if (baseline == BV_BASELINE_NONE)
        return NAN;
    const BvScore *partner = bsearch(score, builder->control.rows, builder->control.count,
                                     sizeof(BvScore), compare_scores);
    return partner ? partner->rmse : NAN;
}

typedef struct {
    double sum;
    size_t count;
} Mean;

/* Fills the numbers of `row` from one series. `differences` has room for it. */
static void average(const Builder *builder, const BvScore *series, size_t count,
                    double *differences, BvScorecardRow *row) {
    double *targets[] = {&row->rmse,         &row->bias,
                         &row->acc,          &row->persistence_rmse,
                         &row->free_rmse,    &row->climatology_rmse,
                         &row->baseline_rmse};
    Mean means[BV_LENGTH(targets)] = {0};
    bool paired = row->baseline != BV_BASELINE_NONE;
    for (const BvScore *score = series; score < series + count; score++) {
        double baseline = baseline_of(builder, score, row->baseline);
        if (score->time < builder->card->first || !isfinite(score->rmse) ||
            (paired && !isfinite(baseline)))
            continue;
        const double values[] = {score->rmse,      score->bias,
                                 score->acc,       score->persistence_rmse,
                                 score->free_rmse, score->climatology_rmse,
                                 baseline};
        for (size_t i = 0; i < BV_LENGTH(values); i++)
            if (isfinite(values[i]))
                means[i] = (Mean){means[i].sum + values[i], means[i].count + 1};
        differences[row->cases++] = score->rmse - baseline;
    }
    for (size_t i = 0; i < BV_LENGTH(targets); i++)
        *targets[i] = means[i].count ? means[i].sum / (double)means[i].count : NAN;
    row->difference = bv_paired(differences, paired ? row->cases : 0);
}

static BvError *add_rows(Builder *builder, const BvScores *scores, size_t variant,
                         BvBaseline baseline) {
    BvScorecard *card = builder->card;
    double *differences = NULL;
    if (card->first == BV_NO_TIME)
        return NULL;
    BV_NEW(scores->arena, differences, scores->count + 1);
    for (size_t start = 0, end = 0; start < scores->count; start = end) {
        const BvScore *series = &scores->rows[start];
        while (end < scores->count && compare_series(series, &scores->rows[end]) == 0)
            end++;
        BvScorecardRow row = {.variant = variant,
                              .baseline = baseline,
                              .field = series->field,
                              .region = series->region,
                              .lead = series->lead};
        average(builder, series, end - start, differences, &row);
        if (row.cases == 0)
            continue;
        BV_TRY(bv_arena_reserve(builder->arena, &card->rows, &builder->row_capacity,
                                card->count + 1, sizeof row));
        card->rows[card->count++] = row;
    }
    return NULL;
}

static BvError *compare_variant(BvArena *scratch, Builder *builder, size_t variant) {
    BvScores scores = {.arena = scratch};
    BV_TRY(read_scores(builder, &builder->card->variants[variant], &scores));
    return add_rows(builder, &scores, variant, BV_BASELINE_CONTROL);
}

/* Follows the reading of the control's scores. */
static BvError *compare_variants(Builder *builder) {
    BvScorecard *card = builder->card;
    BV_TRY(add_rows(builder, &builder->control, 0, BV_BASELINE_NONE));
    for (size_t variant = 1; variant < card->variant_count; variant++) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, compare_variant(&scratch, builder, variant)));
    }
    return NULL;
}

static BvError *compare_crps(const Builder *of_rmse) {
    BvScorecard *card = NULL;
    BV_NEW(of_rmse->arena, card, 1);
    *card = *of_rmse->card;
    card->rows = NULL;
    card->count = 0;
    Builder builder = {of_rmse->arena, of_rmse->folder, card,
                       .control = {.arena = of_rmse->control.arena}, .of_crps = true};
    BV_TRY(read_scores(&builder, &card->variants[0], &builder.control));
    if (builder.control.count > 0)
        BV_TRY(compare_variants(&builder));
    if (card->count > 0 && card->rows[card->count - 1].variant > 0)
        of_rmse->card->crps = card;
    return NULL;
}

typedef struct {
    BvTime first;
    Mean seconds;
} Cost;

static BvError *add_cycle(void *context, const char *const *cells) {
    Cost *cost = context;
    BvTime time = 0;
    double seconds = bv_table_number(cells[1]);
    BV_TRY(bv_time_parse(cells[0], &time));
    if (time >= cost->first && isfinite(seconds))
        cost->seconds = (Mean){cost->seconds.sum + seconds, cost->seconds.count + 1};
    return NULL;
}

static BvError *read_cost(const Builder *builder, BvScorecardVariant *variant) {
    static const char *const columns[] = {"time", "seconds"};
    Cost cost = {.first = builder->card->first};
    const char *path = NULL;
    BV_TRY(bv_arena_format(builder->control.arena, &path, "%s/cycles.csv", variant->folder));
    BV_TRY(bv_table_read(path, &(BvTableReader){columns, BV_LENGTH(columns), 1, add_cycle, &cost}));
    variant->seconds = cost.seconds.count ? cost.seconds.sum / (double)cost.seconds.count : NAN;
    return NULL;
}

static BvError *build(Builder *builder) {
    BvScorecard *card = builder->card;
    BV_TRY(list_variants(builder));
    BV_TRY(read_scores(builder, &card->variants[0], &builder->control));
    choose_period(card, &builder->control);
    BV_TRY(compare_variants(builder));
    for (size_t variant = 0; variant < card->variant_count; variant++)
        BV_TRY(read_cost(builder, &card->variants[variant]));
    if (card->is_experiment)
        return compare_crps(builder);
    BV_TRY(add_rows(builder, &builder->control, 0, BV_BASELINE_FREE_RUN));
    return add_rows(builder, &builder->control, 0, BV_BASELINE_PERSISTENCE);
}

BvError *bv_scorecard_read(BvArena *arena, const char *folder, BvDuration spin_up,
                           BvScorecard *card) {
    BvArena scratch = {0};
    *card = (BvScorecard){.spin_up = spin_up, .first = BV_NO_TIME, .last = BV_NO_TIME};
    Builder builder = {arena, folder, card, .control = {.arena = &scratch}};
    return bv_arena_finish(&scratch, build(&builder));
}
