#include "verify/report/answer.h"

#include "verify/overview.h"
#include "verify/report/sheet.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_NAMED = 6 /* variants in one sentence */
};

static double percent(const BvScorecardRow *row, double difference) {
    return 100 * difference / row->baseline_rmse;
}

static bool is_significant(const BvScorecardRow *row) {
    return row->difference.verdict == BV_VERDICT_BETTER ||
           row->difference.verdict == BV_VERDICT_WORSE;
}

static bool is_global_comparison(const BvScorecardRow *row) {
    return row->region == BV_REGION_GLOBAL && row->baseline != BV_BASELINE_NONE &&
           isfinite(percent(row, row->difference.mean));
}

/* The sentence is about one score, which is chosen without a look at its value: the first field,
 * with an interval if any has one, at the lead nearest to 24 h. */
static bool is_better_subject(const BvScorecardRow *row, const BvScorecardRow *best) {
    if (!best || row->field != best->field)
        return !best || row->field < best->field;
    bool few = row->difference.verdict == BV_VERDICT_TOO_FEW;
    if (few != (best->difference.verdict == BV_VERDICT_TOO_FEW))
        return !few;
    return llabs(row->lead - BV_DAY) < llabs(best->lead - BV_DAY);
}

static const BvScorecardRow *find_subject(const BvScorecard *card) {
    const BvScorecardRow *best = NULL;
    for (size_t i = 0; i < card->count; i++)
        if (is_global_comparison(&card->rows[i]) && is_better_subject(&card->rows[i], best))
            best = &card->rows[i];
    return best;
}

static BvError *name_score(BvArena *arena, const BvScorecardRow *row, const char **text) {
    const char *field = bv_field_info(row->field)->name;
    if (row->lead == 0)
        return bv_arena_format(arena, text, "global %s error of the analysis", field);
    return bv_arena_format(arena, text, "global %s error of the %g-hour forecast", field,
                           (double)row->lead / BV_HOUR);
}

/* "+12% (95% interval +8.1% to +16%)" */
static BvError *name_change(BvArena *arena, const BvScorecardRow *row, const char **text) {
    const BvPaired *difference = &row->difference;
    double change = percent(row, difference->mean);
    int decimals = fabs(change) < 10;
    if (difference->verdict == BV_VERDICT_TOO_FEW)
        return bv_arena_format(arena, text, "%+.*f%% (too few cases to judge)", decimals, change);
    return bv_arena_format(arena, text, "%+.*f%% (%s95%% interval %+.*f%% to %+.*f%%)", decimals,
                           change, is_significant(row) ? "" : "not significant; ", decimals,
                           percent(row, difference->low), decimals, percent(row, difference->high));
}

static BvError *describe_run(BvArena *arena, const BvScorecardRow *row, const char **sentence) {
    const char *score = NULL, *change = NULL, *units = "";
    if (row->field < BV_FLUID_FIELD_COUNT)
        BV_TRY(bv_arena_format(arena, &units, " %s", bv_field_info(row->field)->units));
    BV_TRY(name_score(arena, row, &score));
    BV_TRY(name_change(arena, row, &change));
    return bv_arena_format(
        arena, sentence, "The %s is %.4g%s, against %.4g%s %s: %s.", score, row->rmse, units,
        row->baseline_rmse, units,
        row->baseline == BV_BASELINE_FREE_RUN ? "without observations" : "for persistence", change);
}

static bool is_same_score(const BvScorecardRow *row, const BvScorecardRow *subject) {
    return is_global_comparison(row) && row->field == subject->field && row->lead == subject->lead;
}

/* "12% larger in "no radiosondes"" */
static BvError *name_finding(const BvReport *report, const BvScorecardRow *row, const char **text) {
    const char *name = report->runs[row->variant].name;
    double change = percent(row, row->difference.mean);
    if (row->difference.verdict == BV_VERDICT_UNDECIDED)
        return bv_arena_format(report->arena, text, "not significantly different in \"%s\"", name);
    return bv_arena_format(report->arena, text, "%.*f%% %s in \"%s\"%s", fabs(change) < 10,
                           fabs(change), change < 0 ? "smaller" : "larger", name,
                           is_significant(row) ? "" : " (too few cases to judge)");
}

static BvError *list_findings(const BvReport *report, const BvScorecardRow *subject, size_t count,
                              const char **text) {
    const BvScorecard *card = &report->card;
    *text = "";
    for (const BvScorecardRow *row = card->rows; row < card->rows + card->count; row++) {
        if (!is_same_score(row, subject))
            continue;
        const char *finding = NULL, *joint = --count == 0 ? " and " : ", ";
        BV_TRY(name_finding(report, row, &finding));
        BV_TRY(bv_arena_format(report->arena, text, "%s%s%s", *text, **text ? joint : "", finding));
    }
    return NULL;
}

static BvError *describe_experiment(const BvReport *report, const BvScorecardRow *subject,
                                    const char **sentence) {
    const BvScorecard *card = &report->card;
    size_t count = 0, verdicts[BV_VERDICT_WORSE + 1] = {0};
    const BvScorecardRow *best = subject;
    for (const BvScorecardRow *row = card->rows; row < card->rows + card->count; row++) {
        if (!is_same_score(row, subject))
            continue;
        count++;
        verdicts[row->difference.verdict]++;
        if (percent(row, row->difference.mean) < percent(best, best->difference.mean))
            best = row;
    }
    const char *score = NULL, *findings = NULL;
    BV_TRY(name_score(report->arena, subject, &score));
    if (count <= MOST_NAMED) {
        BV_TRY(list_findings(report, subject, count, &findings));
        return bv_arena_format(report->arena, sentence, "Against the control, the %s is %s.", score,
                               findings);
    }
    BV_TRY(name_change(report->arena, best, &findings));
    return bv_arena_format(report->arena, sentence,
                           "Against the control, the %s is significantly smaller in %zu of %zu "
                           "variants, and larger in %zu. The best is \"%s\": %s.",
                           score, verdicts[BV_VERDICT_BETTER], count, verdicts[BV_VERDICT_WORSE],
                           report->runs[best->variant].name, findings);
}

BvError *bv_report_sentence(const BvReport *report, const char **sentence) {
    const BvScorecardRow *subject = find_subject(&report->card);
    if (subject && subject->baseline == BV_BASELINE_CONTROL)
        return describe_experiment(report, subject, sentence);
    if (subject)
        return describe_run(report->arena, subject, sentence);
    if (report->runs[0].part_count > 1)
        *sentence = "The scorecard will be here once the streams are joined.";
    else if (report->card.first == BV_NO_TIME && report->card.variants[0].analyses > 0)
        *sentence = "All scores so far lie in the spin-up, so there is no scorecard.";
    else if (report->card.count > 0)
        *sentence = "There are scores, but nothing yet to compare them with.";
    else
        *sentence = "Nothing has been verified so far, so there is no scorecard.";
    return NULL;
}

static void add_identity(BvSheet *sheet, const BvReport *report, const BvScorecardRow *row) {
    bv_sheet_text(sheet, report->runs[row->variant].name);
    bv_sheet_text(sheet, bv_field_info(row->field)->name);
    bv_sheet_text(sheet, bv_region_name(row->region));
    bv_sheet_number(sheet, (double)row->lead / BV_HOUR);
    bv_sheet_number(sheet, (double)row->cases);
    bv_sheet_number(sheet, row->rmse);
}

static BvError *add_progress(const BvReport *report, json_t *data) {
    size_t unfinished = 0;
    for (size_t i = 0; i < report->run_count; i++)
        unfinished += report->runs[i].done < report->runs[i].total ||
                      (report->runs[i].total == 0 && report->card.variants[i].analyses == 0);
    return bv_json_set(data, "{s:I, s:o, s:o}", "unfinished", (json_int_t)unfinished, "first",
                       bv_json_time(report->card.first), "last", bv_json_time(report->card.last));
}

#define HEADER(score)                                                                              \
    "run,variable,region,lead_hours,cases," score ",baseline,baseline_" score                      \
    ",change_percent,low_percent,high_percent,verdict"

static BvError *add_scorecard(const BvReport *report, const BvScorecard *card, const char *name,
                              const char *header, json_t *data) {
    BvSheet *sheet = NULL;
    BV_TRY(bv_sheet_create(report, name, header, &sheet));
    for (size_t i = 0; i < card->count; i++) {
        const BvScorecardRow *row = &card->rows[i];
        if (row->baseline == BV_BASELINE_NONE)
            continue;
        add_identity(sheet, report, row);
        bv_sheet_text(sheet, bv_baseline_name(row->baseline));
        bv_sheet_number(sheet, row->baseline_rmse);
        bv_sheet_number(sheet, percent(row, row->difference.mean));
        bv_sheet_number(sheet, percent(row, row->difference.low));
        bv_sheet_number(sheet, percent(row, row->difference.high));
        bv_sheet_text(sheet, bv_verdict_name(row->difference.verdict));
    }
    return bv_sheet_finish(sheet, data);
}

static void add_error(BvSheet *sheet, const BvScorecardRow *row) {
    bool paired = row && row->baseline != BV_BASELINE_NONE;
    bv_sheet_number(sheet, row ? row->rmse : NAN);
    bv_sheet_number(sheet, paired ? percent(row, row->difference.mean) : NAN);
    bv_sheet_text(sheet, paired ? bv_verdict_name(row->difference.verdict) : "");
}

static BvError *add_overview(const BvReport *report, json_t *data) {
    const BvScorecard *card = &report->card;
    BvSheet *sheet = NULL;
    BV_TRY(bv_sheet_create(report, "overview",
                           "run,variable,analysis_rmse,analysis_change_percent,analysis_verdict,"
                           "lead_hours,forecast_rmse,forecast_change_percent,forecast_verdict,"
                           "seconds,relative_cost",
                           &sheet));
    for (size_t i = 0; report->experiment && card->count > 0 && i < report->run_count; i++) {
        BvScorecardRow subject = bv_overview_subject(card);
        BvOverviewRow row = bv_overview_row(card, i);
        bv_sheet_text(sheet, report->runs[i].name);
        bv_sheet_text(sheet, bv_field_info(subject.field)->name);
        add_error(sheet, row.analysis);
        bv_sheet_number(sheet, (double)subject.lead / BV_HOUR);
        add_error(sheet, row.forecast);
        bv_sheet_number(sheet, card->variants[i].seconds);
        bv_sheet_number(sheet, row.relative_cost);
    }
    return bv_sheet_finish(sheet, data);
}

BvError *bv_report_answer(const BvReport *report, json_t *data) {
    const char *sentence = NULL;
    BV_TRY(bv_report_sentence(report, &sentence));
    BV_TRY(bv_json_set(data, "{s:o}", "sentence", bv_json_text(sentence)));
    BV_TRY(add_progress(report, data));
    const BvScorecardRow *subject = find_subject(&report->card);
    if (subject)
        BV_TRY(bv_json_set(data, "{s:f}", "lead_hours", (double)subject->lead / BV_HOUR));
    BV_TRY(add_overview(report, data));
    BV_TRY(add_scorecard(report, &report->card, "scorecard", HEADER("rmse"), data));
    const BvScorecard *crps = report->card.crps ? report->card.crps : &(BvScorecard){0};
    return add_scorecard(report, crps, "crps_scorecard", HEADER("crps"), data);
}

BvError *bv_report_leads(const BvReport *report, json_t *data) {
    BvSheet *sheet = NULL;
    BV_TRY(bv_sheet_create(report, "error_by_lead",
                           "run,variable,region,lead_hours,cases,rmse,bias,acc,persistence_rmse,"
                           "free_rmse,climatology_rmse",
                           &sheet));
    for (size_t i = 0; i < report->card.count; i++) {
        const BvScorecardRow *row = &report->card.rows[i];
        if (row->variant == 0 && row->baseline != BV_BASELINE_NONE)
            continue;
        add_identity(sheet, report, row);
        const double others[] = {row->bias, row->acc, row->persistence_rmse, row->free_rmse,
                                 row->climatology_rmse};
        for (size_t k = 0; k < BV_LENGTH(others); k++)
            bv_sheet_number(sheet, others[k]);
    }
    return bv_sheet_finish(sheet, data);
}
