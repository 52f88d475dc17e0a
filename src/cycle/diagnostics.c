#include "cycle/diagnostics.h"

#include "api/observation_term.h"
#include "obs/formats/csv_values.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void count_fate(BvFateCounts *counts, BvFate fate) {
    if (fate == BV_FATE_USED)
        counts->used++;
    else if (fate == BV_FATE_PASSIVE)
        counts->passive++;
    else
        counts->rejected++;
}

BvFateCounts bv_count_fates(const BvObservations *observations) {
    BvFateCounts counts = {0};
    for (size_t i = 0; i < observations->count; i++)
        count_fate(&counts, observations->rows[i].fate);
    return counts;
}

/* A table that an earlier release began keeps the columns of its header. */
static bool has_column(const BvTableFile *table, const char *name) {
    char header[512] = "";
    FILE *stream = table->length > 0 ? fopen(table->path, "r") : NULL;
    if (!stream)
        return true;
    bool found = !fgets(header, sizeof header, stream) || strstr(header, name);
    (void)fclose(stream);
    return found;
}

BvError *bv_print_cycle_row(BvTableFile *table, BvTime time, BvFateCounts counts,
                            const BvAnalysisSummary *summary, double seconds) {
    BV_TRY(bv_table_file_print(
        table, "%s,%zu,%zu,%s,%s,%s,%d,%.3f,%zu,%s,%s", bv_time_text(time).text, counts.used,
        counts.rejected, bv_number_text(summary->jb).text, bv_number_text(summary->jo_initial).text,
        bv_number_text(summary->jo_final).text, summary->iterations, seconds, counts.passive,
        bv_number_text(summary->gradient_reduction).text,
        summary->stop_reason ? summary->stop_reason : ""));
    double ratio = counts.used ? 2 * (summary->jb + summary->jo_final) / (double)counts.used : NAN;
    if (has_column(table, "cost_ratio"))
        BV_TRY(bv_table_file_print(table, ",%s", bv_number_text(ratio).text));
    return bv_table_file_print(table, "\n");
}

BvError *bv_print_figure_rows(BvTableFile *table, BvTime time, const BvFindings *findings) {
    for (size_t i = 0; i < findings->figure_count; i++)
        BV_TRY(bv_table_file_print(table, "%s,%s,%s\n", bv_time_text(time).text,
                                   findings->figures[i].name,
                                   bv_number_text(findings->figures[i].value).text));
    return NULL;
}

/* Sums over the departures from the background, or from the analysis. */
typedef struct {
    double jo, sum, squares;
} Fit;

typedef struct {
    const char *source;
    int variable;
    BvFateCounts counts;
    Fit background, analysis;
    BvVariances diagnosed, assumed; /* sums over the used observations */
} Group;

BvVariances bv_desroziers_products(const BvObservation *row) {
    double innovation = row->value - row->background;
    return (BvVariances){(row->value - row->analysis) * innovation,
                         (row->analysis - row->background) * innovation};
}

static void add_variances(Group *group, const BvObservation *row) {
    BvVariances products = bv_desroziers_products(row);
    group->diagnosed.observation += products.observation;
    group->diagnosed.background += products.background;
    group->assumed.observation += row->error * row->error;
    group->assumed.background += row->background_error * row->background_error;
}

static void add_departure(Fit *fit, const BvObservation *row, double equivalent) {
    double departure = row->value - equivalent;
    fit->sum += departure;
    fit->squares += departure * departure;
}

static int compare_groups(const void *left, const void *right) {
    const Group *a = left, *b = right;
    int by_source = strcmp(a->source, b->source);
    return by_source ? by_source : a->variable - b->variable;
}

static BvError *make_groups(BvArena *arena, const BvObservations *observations, Group **groups,
                            size_t *count) {
    size_t capacity = 0;
    for (size_t i = 0; i < observations->count; i++) {
        const BvObservation *row = &observations->rows[i];
        Group key = {.source = observations->text + row->source, .variable = row->variable};
        size_t index = 0;
        while (index < *count && compare_groups(&(*groups)[index], &key) != 0)
            index++;
        if (index == *count) {
            BV_TRY(bv_arena_reserve(arena, groups, &capacity, ++*count, sizeof key));
            (*groups)[index] = key;
        }
        Group *group = &(*groups)[index];
        count_fate(&group->counts, row->fate);
        if (row->fate == BV_FATE_USED)
            add_variances(group, row);
        if (row->fate == BV_FATE_USED || row->fate == BV_FATE_PASSIVE) {
            add_departure(&group->background, row, row->background);
            add_departure(&group->analysis, row, row->analysis);
        }
    }
    if (*count > 0)
        qsort(*groups, *count, sizeof **groups, compare_groups);
    return NULL;
}

/* Each group's share of Jo, for the background or for the analysis. */
static BvError *share_cost(BvObservationTerm *term, bool analysed, Group *groups, size_t count) {
    for (size_t i = 0; i < term->count; i++) {
        const BvObservation *row = term->rows[i].row;
        term->departures[i] = row->value - (analysed ? row->analysis : row->background);
    }
    BV_TRY(bv_observation_term_weigh(term));
    for (size_t i = 0; count > 0 && i < term->count; i++) {
        const BvObservation *row = term->rows[i].row;
        Group key = {.source = term->table->text + row->source, .variable = row->variable};
        Group *group = bsearch(&key, groups, count, sizeof key, compare_groups);
        if (group)
            (analysed ? &group->analysis : &group->background)->jo += term->costs[i];
    }
    return NULL;
}

static BvError *print_fit(BvTableFile *table, const Fit *fit, size_t count) {
    if (count == 0)
        return bv_table_file_print(table, ",,");
    return bv_table_file_print(table, ",%s,%s", bv_number_text(fit->sum / (double)count).text,
                               bv_number_text(sqrt(fit->squares / (double)count)).text);
}

/* A small sample can give a negative variance, which has no root. */
static BvNumberText deviation(double sum, size_t count) {
    return bv_number_text(count > 0 && sum >= 0 ? sqrt(sum / (double)count) : NAN);
}

static BvError *print_deviations(BvTableFile *table, BvVariances sums, size_t count) {
    return bv_table_file_print(table, ",%s,%s", deviation(sums.observation, count).text,
                               deviation(sums.background, count).text);
}

BvError *bv_print_jo_rows(BvTableFile *table, BvArena *scratch, BvTime time,
                          const BvAnalysisTask *task) {
    const BvObservations *observations = task->observations;
    BvObservationTerm *term = NULL;
    Group *groups = NULL;
    size_t count = 0;
    BV_TRY(make_groups(scratch, observations, &groups, &count));
    BV_TRY(bv_observation_term_create(scratch, task->errors, observations, NULL, &term));
    BV_TRY(share_cost(term, false, groups, count));
    BV_TRY(share_cost(term, true, groups, count));
    bool estimates = has_column(table, "desroziers_so");
    for (size_t i = 0; i < count; i++) {
        const Group *group = &groups[i];
        BvFateCounts counts = group->counts;
        BV_TRY(bv_table_file_print(table, "%s,", bv_time_text(time).text));
        BV_TRY(bv_table_file_print_name(table, group->source));
        BV_TRY(bv_table_file_print(
            table, ",%s,%zu,%zu,%zu,%s,%s", observations->operators[group->variable]->name,
            counts.used, counts.passive, counts.rejected, bv_number_text(group->background.jo).text,
            bv_number_text(group->analysis.jo).text));
        BV_TRY(print_fit(table, &group->background, counts.used + counts.passive));
        BV_TRY(print_fit(table, &group->analysis, counts.used + counts.passive));
        if (estimates) {
            BV_TRY(print_deviations(table, group->diagnosed, counts.used));
            BV_TRY(print_deviations(table, group->assumed, counts.used));
        }
        BV_TRY(bv_table_file_print(table, "\n"));
    }
    return NULL;
}
