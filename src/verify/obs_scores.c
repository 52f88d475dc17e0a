#include "verify/obs_scores.h"

#include "obs/formats/csv_values.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const BvObservation *row;
    const char *source;
    size_t first_sample;
    double central_background; /* its equivalent at the window's centre */
    double equivalent;         /* that is being scored */
} Entry;

struct BvObsScorer {
    BvArena *arena;
    const BvObservationOperator *const *operators;
    BvTime centre;
    Entry *entries; /* by source and variable, and then in the table's order */
    size_t count;
    BvSample *samples;
    size_t sample_count;
    BvLinear sampler;
    double *values; /* of the samples; NULL until the first forecast */
};

static int compare_groups(const Entry *a, const Entry *b) {
    int by_source = a->source == b->source ? 0 : strcmp(a->source, b->source);
    return by_source ? by_source : a->row->variable - b->row->variable;
}

static int compare_entries(const void *first, const void *second) {
    const Entry *a = first, *b = second;
    int order = compare_groups(a, b);
    return order ? order : (a->row > b->row) - (a->row < b->row);
}

BvError *bv_obs_scorer_create(BvArena *arena, const BvObservations *observations, BvTime centre,
                              BvObsScorer **scorer) {
    BvObsScorer *made = NULL;
    BV_NEW(arena, made, 1);
    *made = (BvObsScorer){.arena = arena, .operators = observations->operators, .centre = centre};
    BV_NEW(arena, made->entries, observations->count + 1);
    for (size_t i = 0; i < observations->count; i++) {
        const BvObservation *row = &observations->rows[i];
        if ((row->fate == BV_FATE_USED || row->fate == BV_FATE_PASSIVE) &&
            isfinite(row->background))
            made->entries[made->count++] =
                (Entry){.row = row, .source = observations->text + row->source};
    }
    qsort(made->entries, made->count, sizeof(Entry), compare_entries);
    *scorer = made;
    return NULL;
}

/* The variables of a model that is not a fluid lie on the equator only by convention. */
static bool has_regions(const BvObsScorer *scorer, const Entry *entry) {
    BvSample samples[BV_OPERATOR_MAX_SAMPLES];
    int count = scorer->operators[entry->row->variable]->locate(entry->row, samples);
    return count == 0 || samples[0].field < BV_FLUID_FIELD_COUNT;
}

static BvError *print_group(const BvObsScorer *scorer, const Entry *group, size_t size,
                            BvTime launch, BvTableFile *table) {
    double sums[BV_REGION_COUNT] = {0}, squares[BV_REGION_COUNT] = {0};
    size_t counts[BV_REGION_COUNT] = {0};
    for (const Entry *entry = group; entry < group + size; entry++) {
        double error = entry->equivalent - entry->row->value;
        const BvRegion regions[] = {BV_REGION_GLOBAL, bv_region_of(entry->row->latitude)};
        for (size_t i = 0; i < BV_LENGTH(regions) && isfinite(error); i++) {
            counts[regions[i]]++;
            sums[regions[i]] += error;
            squares[regions[i]] += error * error;
        }
    }
    if (!has_regions(scorer, group))
        counts[BV_REGION_TROPICS] = 0;
    for (int region = 0; region < BV_REGION_COUNT; region++) {
        double count = (double)counts[region];
        if (counts[region] == 0)
            continue;
        BV_TRY(bv_table_file_print(table, "%s,%s,%s,", bv_time_text(launch).text,
                                   bv_number_text((double)(scorer->centre - launch) / BV_HOUR).text,
                                   bv_region_name(region)));
        BV_TRY(bv_table_file_print_name(table, group->source));
        BV_TRY(bv_table_file_print(table, ",%s,%zu,%.9g,%.9g\n",
                                   scorer->operators[group->row->variable]->name, counts[region],
                                   sqrt(squares[region] / count), sums[region] / count));
    }
    return NULL;
}

static BvError *print_groups(const BvObsScorer *scorer, BvTime launch, BvTableFile *table) {
    const Entry *entries = scorer->entries;
    for (size_t first = 0, end = 0; first < scorer->count; first = end) {
        while (end < scorer->count && compare_groups(&entries[first], &entries[end]) == 0)
            end++;
        BV_TRY(print_group(scorer, &entries[first], end - first, launch, table));
    }
    return NULL;
}

BvError *bv_obs_scorer_analysis(BvObsScorer *scorer, BvTableFile *table) {
    for (size_t i = 0; i < scorer->count; i++)
        scorer->entries[i].equivalent = scorer->entries[i].row->analysis;
    return print_groups(scorer, scorer->centre, table);
}

static double evaluate(const BvObsScorer *scorer, const Entry *entry) {
    double gradient[BV_OPERATOR_MAX_SAMPLES];
    return scorer->operators[entry->row->variable]->evaluate(
        entry->row, scorer->values + entry->first_sample, gradient);
}

static BvError *locate(BvObsScorer *scorer) {
    BvSample *samples = NULL;
    size_t count = 0, capacity = 0;
    for (Entry *entry = scorer->entries; entry < scorer->entries + scorer->count; entry++) {
        BV_TRY(bv_arena_reserve(scorer->arena, &samples, &capacity, count + BV_OPERATOR_MAX_SAMPLES,
                                sizeof *samples));
        entry->first_sample = count;
        count +=
            (size_t)scorer->operators[entry->row->variable]->locate(entry->row, samples + count);
    }
    BV_NEW(scorer->arena, scorer->values, count + 1);
    scorer->samples = samples;
    scorer->sample_count = count;
    return NULL;
}

/* Both follow the sampling of a state into `values`. */
static void note_background(BvObsScorer *scorer) {
    for (Entry *entry = scorer->entries; entry < scorer->entries + scorer->count; entry++)
        entry->central_background = evaluate(scorer, entry);
}

static double equivalent_of(const BvObsScorer *scorer, const Entry *entry) {
    return entry->row->background + (evaluate(scorer, entry) - entry->central_background);
}

static BvError *prepare(BvObsScorer *scorer, BvHarmonics *harmonics, const BvFields *background) {
    BV_TRY(locate(scorer));
    BV_TRY(bv_harmonics_sampler(harmonics, scorer->arena, scorer->sample_count, scorer->samples,
                                &scorer->sampler));
    BV_TRY(bv_harmonics_sample(harmonics, &scorer->sampler, background, scorer->values));
    note_background(scorer);
    return NULL;
}

BvError *bv_obs_scorer_forecast(BvObsScorer *scorer, BvHarmonics *harmonics,
                                const BvFields *background, BvTime launch, const BvFields *forecast,
                                BvTableFile *table) {
    if (scorer->count == 0)
        return NULL;
    if (!scorer->values)
        BV_TRY(prepare(scorer, harmonics, background));
    BV_TRY(bv_harmonics_sample(harmonics, &scorer->sampler, forecast, scorer->values));
    for (Entry *entry = scorer->entries; entry < scorer->entries + scorer->count; entry++)
        entry->equivalent = equivalent_of(scorer, entry);
    return print_groups(scorer, launch, table);
}

/* `equivalents` has a member's value for each entry. */
static BvError *judge_groups(BvArena *arena, const BvObsScorer *scorer,
                             const BvMembers *equivalents, uint64_t seed,
                             const BvEnsembleCase *item) {
    size_t count = equivalents->count;
    double *values = NULL, *draws = NULL;
    BV_NEW(arena, values, count);
    BV_NEW(arena, draws, count);
    const Entry *entries = scorer->entries;
    for (size_t first = 0, i = 0; first < scorer->count; first = i) {
        BvTally tallies[BV_REGION_COUNT];
        BV_TRY(bv_tallies_create(arena, count, tallies));
        for (; i < scorer->count && compare_groups(&entries[first], &entries[i]) == 0; i++) {
            const BvObservation *row = entries[i].row;
            for (size_t k = 0; k < count; k++) {
                values[k] = bv_member(equivalents, k)[i];
                draws[k] = bv_random_normal(bv_random(seed, "verification", scorer->centre, k), i);
            }
            BvPointScore point = bv_judge_members(count, values, row->value, row->error, draws);
            if (isfinite(point.crps))
                bv_tallies_add(tallies, row->latitude, 1, &point);
        }
        if (!has_regions(scorer, &entries[first]))
            tallies[BV_REGION_TROPICS].count = 0;
        BV_TRY(bv_tallies_print(tallies, item, entries[first].source,
                                scorer->operators[entries[first].row->variable]->name));
    }
    return NULL;
}

static BvError *score_members(BvArena *arena, BvObsScorer *scorer, const BvModel *model,
                              uint64_t seed, const BvEnsembleCase *item) {
    BvMembers equivalents;
    double *state = NULL;
    BV_NEW(arena, state, model->space.size);
    BV_TRY(bv_members_create(arena, item->members->count, scorer->count, &equivalents));
    for (size_t k = 0; k < equivalents.count; k++) {
        bv_space_scatter(&model->space, bv_member(item->members, k), state);
        BV_TRY(bv_linear_apply(&scorer->sampler, state, scorer->values));
        for (size_t i = 0; i < scorer->count; i++)
            bv_member(&equivalents, k)[i] = equivalent_of(scorer, &scorer->entries[i]);
    }
    return bv_team_agree(model->team, model->team->rank == 0
                                          ? judge_groups(arena, scorer, &equivalents, seed, item)
                                          : NULL);
}

BvError *bv_obs_scorer_members(BvObsScorer *scorer, BvModel *model, const double *background,
                               uint64_t seed, const BvEnsembleCase *item) {
    if (scorer->count == 0)
        return NULL;
    if (!scorer->values) {
        BV_TRY(locate(scorer));
        BV_TRY(model->operations->sampler(model, scorer->arena, scorer->sample_count,
                                          scorer->samples, &scorer->sampler));
        BV_TRY(bv_linear_apply(&scorer->sampler, background, scorer->values));
        note_background(scorer);
    }
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, score_members(&scratch, scorer, model, seed, item));
}
