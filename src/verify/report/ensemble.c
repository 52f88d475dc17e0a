#include "verify/report/ensemble.h"

#include "base/table_reader.h"
#include "obs/formats/csv_values.h"
#include "verify/ensemble_scores.h"
#include "verify/report/digest.h"
#include "verify/report/sheet.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LEAD,
    STAGE,
    REGION,
    SOURCE,
    VARIABLE,
    KEYS,
    TIME = KEYS,
    SHARES,
    COLUMNS
};

enum {
    MOST_BINS = 51 /* more ranks are merged */
};

typedef struct {
    const char *keys[KEYS];
    size_t ranks, cases;
    double *sums;
} Histogram;

/* Of one run. */
typedef struct {
    BvArena *arena;
    BvTime first;
    json_t *index; /* from a histogram's label to its place */
    Histogram *items;
    size_t count, capacity;
} Histograms;

static BvError *find_histogram(Histograms *all, const char *const *keys, size_t ranks,
                               Histogram **found) {
    char label[512];
    (void)snprintf(label, sizeof label, "%zu %.30s %.30s %.30s %.100s %.200s", ranks, keys[LEAD],
                   keys[STAGE], keys[REGION], keys[VARIABLE], keys[SOURCE]);
    const json_t *known = json_object_get(all->index, label);
    if (known) {
        *found = &all->items[json_integer_value(known)];
        return NULL;
    }
    json_t *place = json_integer((json_int_t)all->count);
    BV_REQUIRE(json_object_set_new_nocheck(all->index, label, place) == 0, BV_ERROR_RUNTIME,
               "out of memory in %s", __func__);
    BV_TRY(bv_arena_reserve(all->arena, &all->items, &all->capacity, all->count + 1,
                            sizeof(Histogram)));
    *found = &all->items[all->count++];
    (*found)->ranks = ranks;
    BV_NEW(all->arena, (*found)->sums, ranks);
    for (int i = 0; i < KEYS; i++)
        BV_TRY(bv_arena_format(all->arena, &(*found)->keys[i], "%s", bv_cell_name(keys[i])));
    return NULL;
}

static BvError *add_row(void *context, const char *const *cells) {
    Histograms *all = context;
    BvTime time = 0;
    BV_TRY(bv_time_parse(cells[TIME], &time));
    if (time < all->first)
        return NULL;
    size_t ranks = 1;
    for (const char *letter = cells[SHARES]; *letter; letter++)
        ranks += *letter == ' ';
    Histogram *histogram = NULL;
    BV_TRY(find_histogram(all, cells, ranks, &histogram));
    histogram->cases++;
    const char *next = cells[SHARES];
    for (size_t rank = 0; rank < ranks; rank++) {
        char *end = NULL;
        histogram->sums[rank] += strtod(next, &end);
        BV_REQUIRE(end != next, BV_ERROR_INPUT, "`shares` is not a list of numbers");
        next = end;
    }
    return NULL;
}

static void add_bins(BvSheet *sheet, const char *run, const Histogram *histogram) {
    size_t ranks = histogram->ranks, bins = ranks < MOST_BINS ? ranks : MOST_BINS;
    for (size_t bin = 0; bin < bins; bin++) {
        size_t first = bin * ranks / bins, end = (bin + 1) * ranks / bins;
        double sum = 0;
        for (size_t rank = first; rank < end; rank++)
            sum += histogram->sums[rank];
        bv_sheet_text(sheet, run);
        for (int i = 0; i < KEYS; i++)
            bv_sheet_text(sheet, histogram->keys[i]);
        bv_sheet_number(sheet, (double)first);
        bv_sheet_number(sheet, (double)end - 1);
        bv_sheet_number(sheet, sum / (double)histogram->cases);
    }
}

static void release(void *index) {
    json_decref(index);
}

/* The page has those of whole days of lead and of each series' last; the rest would be most of it.
 */
static bool is_shown(const Histograms *all, const Histogram *histogram) {
    double hours = bv_table_number(histogram->keys[LEAD]);
    bool last = true;
    for (size_t i = 0; i < all->count && last; i++)
        last = bv_table_number(all->items[i].keys[LEAD]) <= hours;
    return last || fmod(hours, 24) == 0;
}

static BvError *add_run(BvArena *scratch, const BvReport *report, const BvReportRun *run,
                        BvSheet *sheet) {
    static const char *const columns[COLUMNS] = {"lead_hours", "stage", "region", "source",
                                                 "variable",   "time",  "shares"};
    Histograms all = {.arena = scratch, .index = json_object()};
    BV_TRY(bv_arena_defer(scratch, release, all.index));
    for (const BvReportPart *part = run->parts; part < run->parts + run->part_count; part++) {
        const char *path = NULL;
        all.first = part->first > report->card.first ? part->first : report->card.first;
        BV_TRY(bv_arena_format(scratch, &path, "%s/" BV_RANKS_FILE, part->folder));
        BV_TRY(bv_table_read(path, &(BvTableReader){columns, COLUMNS, 0, add_row, &all}));
    }
    for (size_t i = 0; i < all.count; i++)
        if (is_shown(&all, &all.items[i]))
            add_bins(sheet, run->name, &all.items[i]);
    return NULL;
}

static BvError *add_histograms(const BvReport *report, json_t *data) {
    BvSheet *sheet = NULL;
    BV_TRY(bv_sheet_create(report, "rank_histograms",
                           "run,lead_hours,stage,region,source,variable,rank,last_rank,share",
                           &sheet));
    for (size_t i = 0; i < report->run_count; i++) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, add_run(&scratch, report, &report->runs[i], sheet)));
    }
    return bv_sheet_finish(sheet, data);
}

BvError *bv_report_ensemble(const BvReport *report, json_t *data) {
    /* With these weights, the ratio is that of the pooled spread and the pooled error. */
    BvDigest digest = {
        .name = "ensemble_by_lead",
        .file = BV_ENSEMBLE_SCORES_FILE,
        .keys = {"lead_hours", "stage", "region", "source", "variable"},
        .values = {{.column = "spread", .rule = BV_DIGEST_ROOT_MEAN_SQUARE},
                   {.column = "rmse", .rule = BV_DIGEST_ROOT_MEAN_SQUARE},
                   {"ratio", BV_DIGEST_ROOT_MEAN_SQUARE, {"rmse"}, .squared_weight = true},
                   {.column = "crps"},
                   {.column = "members"},
                   {.column = "bias"},
                   {.column = "observation_error", .rule = BV_DIGEST_ROOT_MEAN_SQUARE}},
    };
    BV_TRY(bv_digest(report, &digest, data));
    digest.name = "ensemble_by_date";
    digest.most_rows = 30000;
    digest.whole_days = true;
    digest.values[4].column = NULL;
    BV_TRY(bv_digest(report, &digest, data));
    return add_histograms(report, data);
}
