/* The closing table of an ensemble: ensemble_scores.csv by lead, pooled over time. */
#include "verify/ensemble_scores.h"

#include "base/table_reader.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    TIME,
    LEAD,
    STAGE,
    REGION,
    SOURCE,
    VARIABLE,
    MEMBERS,
    SPREAD,
    RMSE,
    CRPS,
    COLUMNS
};

typedef struct {
    double hours; /* -1 for the background */
    double cases, members, variance, squares, crps;
} Lead;

typedef struct {
    BvArena *arena;
    BvTime since;
    const char *variable; /* the first in the file */
    Lead *leads;
    size_t count, capacity;
} Summary;

static BvError *add_row(void *context, const char *const *cells) {
    Summary *summary = context;
    BvTime time = 0;
    if (*cells[SOURCE] || strcmp(cells[REGION], bv_region_name(BV_REGION_GLOBAL)) != 0)
        return NULL;
    if (!summary->variable)
        BV_TRY(bv_arena_format(summary->arena, &summary->variable, "%s", cells[VARIABLE]));
    BV_TRY(bv_time_parse(cells[TIME], &time));
    if (time < summary->since || strcmp(cells[VARIABLE], summary->variable) != 0)
        return NULL;
    double hours = strcmp(cells[STAGE], "background") == 0 ? -1 : bv_table_number(cells[LEAD]);
    size_t i = 0;
    while (i < summary->count && summary->leads[i].hours != hours)
        i++;
    BV_TRY(
        bv_arena_reserve(summary->arena, &summary->leads, &summary->capacity, i + 1, sizeof(Lead)));
    summary->count += i == summary->count;
    Lead *lead = &summary->leads[i];
    lead->hours = hours;
    lead->cases++;
    lead->members = bv_table_number(cells[MEMBERS]);
    lead->variance += pow(bv_table_number(cells[SPREAD]), 2);
    lead->squares += pow(bv_table_number(cells[RMSE]), 2);
    lead->crps += bv_table_number(cells[CRPS]);
    return NULL;
}

static int compare_leads(const void *first, const void *second) {
    const Lead *a = first, *b = second;
    return (a->hours > b->hours) - (a->hours < b->hours);
}

static void print_lead(const Lead *lead, FILE *stream) {
    double spread = sqrt(lead->variance / lead->cases), rmse = sqrt(lead->squares / lead->cases);
    const double numbers[] = {spread, rmse, bv_spread_ratio(lead->members, spread, 0, rmse),
                              lead->crps / lead->cases};
    if (lead->hours > 0)
        (void)fprintf(stream, "%9gh", lead->hours);
    else
        (void)fprintf(stream, "%10s", lead->hours < 0 ? "background" : "analysis");
    (void)fprintf(stream, "%6.0f%9.0f", lead->cases, lead->members);
    for (size_t i = 0; i < BV_LENGTH(numbers); i++)
        (void)(isnan(numbers[i])
                   ? fprintf(stream, " %8s", "-")
                   : fprintf(stream, numbers[i] >= 100 ? " %8.0f" : " %#8.3g", numbers[i]));
    (void)fputc('\n', stream);
}

static BvError *summarise(Summary *summary, const char *path, FILE *stream) {
    static const char *const columns[COLUMNS] = {"time",   "lead_hours", "stage",   "region",
                                                 "source", "variable",   "members", "spread",
                                                 "rmse",   "crps"};
    BV_TRY(bv_table_read(path, &(BvTableReader){columns, COLUMNS, 0, add_row, summary}));
    if (summary->count == 0)
        return NULL;
    qsort(summary->leads, summary->count, sizeof(Lead), compare_leads);
    (void)fprintf(stream, "\nThe ensemble's global %s; a reliable one has a ratio of 1\n",
                  summary->variable);
    (void)fprintf(stream, "%10s%6s%9s%9s%9s%9s%9s\n", "lead", "cases", "members", "spread", "error",
                  "ratio", "CRPS");
    for (size_t i = 0; i < summary->count; i++)
        print_lead(&summary->leads[i], stream);
    return NULL;
}

BvError *bv_ensemble_summarise(const char *path, BvTime since, FILE *stream) {
    BvArena scratch = {0};
    Summary summary = {.arena = &scratch, .since = since};
    return bv_arena_finish(&scratch, summarise(&summary, path, stream));
}
