/* A scorecard as scorecard.csv, and for a terminal. */
#include "verify/scorecard.h"

#include "base/files.h"
#include "base/text.h"
#include "cycle/table_file.h"
#include "obs/formats/csv_values.h"
#include "verify/overview.h"

static const char HEADER[] =
    "variant,baseline,variable,region,lead_hours,cases,rmse,bias,acc,persistence_rmse,free_rmse,"
    "climatology_rmse,baseline_rmse,difference,low,high,verdict,first,last";

static BvError *print_row(BvTableFile *table, const BvScorecard *card, const BvScorecardRow *row) {
    const BvPaired *paired = &row->difference;
    const double numbers[] = {row->rmse,          row->bias,
                              row->acc,           row->persistence_rmse,
                              row->free_rmse,     row->climatology_rmse,
                              row->baseline_rmse, paired->mean,
                              paired->low,        paired->high};
    BV_TRY(bv_table_file_print_name(table, card->variants[row->variant].name));
    BV_TRY(bv_table_file_print(table, ",%s,%s,%s,%s,%zu", bv_baseline_name(row->baseline),
                               bv_field_info(row->field)->name, bv_region_name(row->region),
                               bv_number_text((double)row->lead / BV_HOUR).text, row->cases));
    for (size_t i = 0; i < BV_LENGTH(numbers); i++)
        BV_TRY(bv_table_file_print(table, ",%s", bv_number_text(numbers[i]).text));
    return bv_table_file_print(table, ",%s,%s,%s\n",
                               row->baseline == BV_BASELINE_NONE ? ""
                                                                 : bv_verdict_name(paired->verdict),
                               bv_time_text(card->first).text, bv_time_text(card->last).text);
}

static BvError *write_table(BvArena *scratch, const BvScorecard *card, const char *path) {
    BvTableFile table = {.arena = scratch, .path = path};
    BV_TRY(bv_table_file_print(&table, "%s\n", HEADER));
    for (size_t i = 0; i < card->count; i++)
        BV_TRY(print_row(&table, card, &card->rows[i]));
    return bv_file_write(path, table.pending, table.pending_size);
}

BvError *bv_scorecard_write(const BvScorecard *card, const char *path) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, write_table(&scratch, card, path));
}

enum {
    MOST_LEADS = 6, /* that fit in 80 columns */
    LABEL_WIDTH = 16,
    CELL_WIDTH = 9 /* without its mark */
};

typedef struct {
    BvDuration items[MOST_LEADS];
    size_t count;
    bool of_crps;
} Leads;

/* Counts the leads of the first series that are multiples of `step`, and keeps those that fit. */
static size_t pick_leads(const BvScorecard *card, BvDuration step, Leads *leads) {
    const BvScorecardRow *first = card->rows;
    size_t found = 0;
    *leads = (Leads){0};
    for (const BvScorecardRow *row = first; row < first + card->count; row++) {
        if (row->baseline != first->baseline || row->field != first->field ||
            row->region != first->region)
            break;
        if (row->lead % step == 0 && found++ < MOST_LEADS)
            leads->items[leads->count++] = row->lead;
    }
    return found;
}

static Leads choose_leads(const BvScorecard *card) {
    static const int hours[] = {1, 3, 6, 12, 24, 48, 72, 120, 240};
    Leads leads;
    size_t found = pick_leads(card, 1, &leads);
    for (size_t i = 0; i < BV_LENGTH(hours) && found > MOST_LEADS; i++)
        found = pick_leads(card, hours[i] * BV_HOUR, &leads);
    return leads;
}

const BvScorecardRow *bv_scorecard_find(const BvScorecard *card, BvScorecardRow key) {
    for (const BvScorecardRow *row = card->rows; row < card->rows + card->count; row++)
        if (row->variant == key.variant && row->baseline == key.baseline &&
            row->field == key.field && row->lead == key.lead && row->region == BV_REGION_GLOBAL)
            return row;
    return NULL;
}

void bv_scorecard_print_cell(const BvScorecardRow *row, FILE *stream) {
    static const char marks[] = "? **"; /* by verdict */
    if (row && row->baseline == BV_BASELINE_NONE)
        (void)fprintf(stream, "%#*.3g ", CELL_WIDTH, row->rmse);
    else if (row && row->baseline_rmse > 0)
        (void)fprintf(stream, "%+*.1f%%%c", CELL_WIDTH - 1,
                      100 * row->difference.mean / row->baseline_rmse,
                      marks[row->difference.verdict]);
    else
        (void)fprintf(stream, "%*s ", CELL_WIDTH, "-");
}

static void print_block(const BvScorecard *card, const Leads *leads, BvScorecardRow key,
                        FILE *stream) {
    char title[160];
    const char *name = card->variants[key.variant].name;
    if (key.baseline == BV_BASELINE_NONE)
        (void)snprintf(title, sizeof title, "%s: %s", name, leads->of_crps ? "CRPS" : "RMSE");
    else if (card->is_experiment)
        (void)snprintf(title, sizeof title, "%s%s", name, leads->of_crps ? ": CRPS" : "");
    else
        (void)snprintf(title, sizeof title, "change from %s", bv_baseline_name(key.baseline));
    bv_text_disarm(title);
    bool any = false;
    for (key.field = 0; key.field < BV_FIELD_COUNT; key.field++) {
        const BvScorecardRow *rows[MOST_LEADS];
        bool known = false;
        for (size_t i = 0; i < leads->count; i++) {
            key.lead = leads->items[i];
            rows[i] = bv_scorecard_find(card, key);
            known = known || rows[i];
        }
        if (!known || bv_field_info(key.field)->derived)
            continue;
        if (!any)
            (void)fprintf(stream, "%s\n", title);
        any = true;
        const BvFieldInfo *info = bv_field_info(key.field);
        int width = key.baseline == BV_BASELINE_NONE
                        ? fprintf(stream, "  %s", bv_field_title(key.field).text)
                        : fprintf(stream, "  %s", info->name);
        (void)fprintf(stream, "%*s", LABEL_WIDTH - width, "");
        for (size_t i = 0; i < leads->count; i++)
            bv_scorecard_print_cell(rows[i], stream);
        (void)fputc('\n', stream);
    }
    if (!any && card->is_experiment && !leads->of_crps)
        (void)fprintf(stream, "%s\n  no scores in this period\n", title);
}

void bv_scorecard_print(const BvScorecard *card, FILE *stream) {
    BvTimeText spin_up = bv_duration_text(card->spin_up);
    if (card->count == 0) {
        (void)fprintf(stream, "Scorecard: no scores%s%s\n",
                      card->spin_up > 0 ? " after the spin-up of " : " yet",
                      card->spin_up > 0 ? spin_up.text : "");
        return;
    }
    Leads leads = choose_leads(card);
    (void)fprintf(stream, "Global scorecard, %s to %s (spin-up %s)\n%*s",
                  bv_time_text(card->first).text, bv_time_text(card->last).text, spin_up.text,
                  LABEL_WIDTH, "");
    for (size_t i = 0; i < leads.count; i++)
        (void)fprintf(stream, "%*s ", CELL_WIDTH,
                      leads.items[i] ? bv_duration_text(leads.items[i]).text : "analysis");
    (void)fputc('\n', stream);
    print_block(card, &leads, (BvScorecardRow){.baseline = BV_BASELINE_NONE}, stream);
    for (size_t i = 1; i < card->variant_count; i++)
        print_block(card, &leads, (BvScorecardRow){.variant = i, .baseline = BV_BASELINE_CONTROL},
                    stream);
    if (card->crps) {
        leads.of_crps = true;
        print_block(card->crps, &leads, (BvScorecardRow){.baseline = BV_BASELINE_NONE}, stream);
        for (size_t i = 1; i < card->variant_count; i++)
            print_block(card->crps, &leads,
                        (BvScorecardRow){.variant = i, .baseline = BV_BASELINE_CONTROL}, stream);
    }
    if (!card->is_experiment) {
        print_block(card, &leads, (BvScorecardRow){.baseline = BV_BASELINE_FREE_RUN}, stream);
        print_block(card, &leads, (BvScorecardRow){.baseline = BV_BASELINE_PERSISTENCE}, stream);
    }
    (void)fprintf(stream,
                  "Changes of RMSE%s%s: below zero is better.\n"
                  "* significant at 95%%   ? too few cases to tell (under %d)\n",
                  card->crps ? " and CRPS" : "", card->is_experiment ? " from the control" : "",
                  BV_PAIRED_FEWEST);
    if (card->is_experiment)
        bv_overview_print(card, stream);
}
