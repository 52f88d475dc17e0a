/* The closing table: means of scores.csv by lead. It reads the file, and so covers a resumed run
 * from its beginning. */
#include "verify/scores.h"

#include "base/table_reader.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    COLUMN_TIME,
    COLUMN_LEAD,
    COLUMN_REGION,
    COLUMN_VARIABLE,
    COLUMN_RMSE,
    COLUMN_PERSISTENCE,
    COLUMN_FREE,
    COLUMN_COUNT
};

static const char *const column_names[COLUMN_COUNT] = {
    "time", "lead_hours", "region", "variable", "rmse", "persistence_rmse", "free_rmse"};

static const BvField shown_fields[] = {BV_FIELD_HEIGHT, BV_FIELD_U, BV_FIELD_V,
                                       BV_FIELD_X,      BV_FIELD_Y, BV_FIELD_Z};
static const int shown_columns[] = {COLUMN_RMSE, COLUMN_PERSISTENCE, COLUMN_FREE};

typedef struct {
    double sum;
    size_t count;
} Mean;

typedef struct {
    double hours;
    size_t cases;
    Mean means[BV_LENGTH(shown_fields)][BV_LENGTH(shown_columns)];
} Lead;

typedef struct {
    BvArena *arena;
    BvTime since, first, last;
    Lead *leads; /* ascending */
    size_t count, capacity;
    bool shown[BV_LENGTH(shown_fields)];
} Summary;

static BvError *find_lead(Summary *summary, double hours, Lead **lead) {
    size_t i = 0;
    while (i < summary->count && summary->leads[i].hours < hours)
        i++;
    if (i == summary->count || summary->leads[i].hours != hours) {
        BV_TRY(bv_arena_reserve(summary->arena, &summary->leads, &summary->capacity,
                                summary->count + 1, sizeof(Lead)));
        memmove(&summary->leads[i + 1], &summary->leads[i], (summary->count++ - i) * sizeof(Lead));
        summary->leads[i] = (Lead){.hours = hours};
    }
    *lead = &summary->leads[i];
    return NULL;
}

static BvError *add_row(void *context, const char *const *cells) {
    Summary *summary = context;
    size_t field = 0;
    while (field < BV_LENGTH(shown_fields) &&
           strcmp(cells[COLUMN_VARIABLE], bv_field_info(shown_fields[field])->name) != 0)
        field++;
    if (field == BV_LENGTH(shown_fields) ||
        strcmp(cells[COLUMN_REGION], bv_region_name(BV_REGION_GLOBAL)) != 0)
        return NULL;
    BvTime time = 0;
    BV_TRY(bv_time_parse(cells[COLUMN_TIME], &time));
    if (time < summary->since)
        return NULL;
    summary->first = time < summary->first ? time : summary->first;
    summary->last = time > summary->last ? time : summary->last;
    summary->shown[field] = true;
    for (BvField fluid = 0; field <= BV_FIELD_V && fluid <= BV_FIELD_V; fluid++)
        summary->shown[fluid] = true;
    Lead *lead = NULL;
    BV_TRY(find_lead(summary, strtod(cells[COLUMN_LEAD], NULL), &lead));
    for (size_t i = 0; i < BV_LENGTH(shown_columns); i++) {
        const char *cell = cells[shown_columns[i]];
        Mean *mean = &lead->means[field][i];
        mean->sum += strtod(cell, NULL);
        mean->count += *cell != '\0';
        lead->cases = mean->count > lead->cases ? mean->count : lead->cases;
    }
    return NULL;
}

static void print_heading(const Summary *summary, FILE *stream) {
    (void)fprintf(stream, "Mean global RMSE, from %s", bv_time_text(summary->first).text);
    if (summary->last > summary->first)
        (void)fprintf(stream, " to %s", bv_time_text(summary->last).text);
    (void)fprintf(stream, "\n%14s", "");
    for (size_t i = 0; i < BV_LENGTH(shown_fields); i++)
        if (summary->shown[i])
            (void)fprintf(stream, "%27s", bv_field_title(shown_fields[i]).text);
    (void)fprintf(stream, "\n%8s%6s", "lead", "cases");
    for (size_t i = 0; i < BV_LENGTH(shown_fields); i++)
        if (summary->shown[i])
            (void)fprintf(stream, "%9s%9s%9s", "error", "persist", "free run");
    (void)fputc('\n', stream);
}

static void print_lead(const Summary *summary, const Lead *lead, FILE *stream) {
    if (lead->hours == 0)
        (void)fprintf(stream, "%8s%6zu", "analysis", lead->cases);
    else
        (void)fprintf(stream, "%7gh%6zu", lead->hours, lead->cases);
    for (size_t field = 0; field < BV_LENGTH(shown_fields); field++)
        for (size_t i = 0; summary->shown[field] && i < BV_LENGTH(shown_columns); i++) {
            const Mean *mean = &lead->means[field][i];
            if (mean->count)
                (void)fprintf(stream, " %8.2f", mean->sum / (double)mean->count);
            else
                (void)fprintf(stream, " %8s", "-");
        }
    (void)fputc('\n', stream);
}

static BvError *summarise(Summary *summary, const char *path, FILE *stream) {
    BvTableReader reader = {
        .columns = column_names, .count = COLUMN_COUNT, .visit = add_row, .context = summary};
    BV_TRY(bv_table_read(path, &reader));
    if (summary->count > 0)
        print_heading(summary, stream);
    for (size_t i = 0; i < summary->count; i++)
        print_lead(summary, &summary->leads[i], stream);
    return NULL;
}

BvError *bv_scores_summarise(const char *path, BvTime since, FILE *stream) {
    BvArena scratch = {0};
    Summary summary = {.arena = &scratch, .since = since, .first = INT64_MAX, .last = INT64_MIN};
    return bv_arena_finish(&scratch, summarise(&summary, path, stream));
}
