#include "verify/overview.h"

#include "base/text.h"

#include <math.h>

enum {
    NAME_WIDTH = 23 /* a longer name gets a line of its own */
};

BvScorecardRow bv_overview_subject(const BvScorecard *card) {
    BvScorecardRow subject = {.field = card->rows->field};
    for (const BvScorecardRow *row = card->rows; row < card->rows + card->count; row++)
        if (row->variant == 0 && row->field == subject.field && row->lead > subject.lead)
            subject.lead = row->lead;
    return subject;
}

BvOverviewRow bv_overview_row(const BvScorecard *card, size_t variant) {
    BvScorecardRow key = bv_overview_subject(card);
    key.variant = variant;
    key.baseline = variant ? BV_BASELINE_CONTROL : BV_BASELINE_NONE;
    BvOverviewRow row = {.forecast = key.lead > 0 ? bv_scorecard_find(card, key) : NULL,
                         .relative_cost =
                             card->variants[variant].seconds / card->variants->seconds};
    key.lead = 0;
    row.analysis = bv_scorecard_find(card, key);
    return row;
}

static void print_number(double number, FILE *stream) {
    if (!isfinite(number))
        (void)fprintf(stream, "%9s", "-");
    else
        (void)fprintf(stream, number >= 100 ? " %8.0f" : " %#8.3g", number);
}

static void print_error(const BvScorecardRow *row, FILE *stream) {
    print_number(row ? row->rmse : NAN, stream);
    if (row && row->baseline == BV_BASELINE_NONE)
        (void)fprintf(stream, "%10s", "");
    else
        bv_scorecard_print_cell(row, stream);
}

static void print_name(const char *name, FILE *stream) {
    char shown[160];
    (void)snprintf(shown, sizeof shown, "%s", name);
    bv_text_disarm(shown);
    int width = 0;
    for (const char *byte = shown; *byte; byte++)
        width += (*byte & 0xC0) != 0x80; /* UTF-8 has one such byte a character */
    (void)fprintf(stream, "%s%s%*s", shown, width > NAME_WIDTH ? "\n" : "",
                  width > NAME_WIDTH ? NAME_WIDTH : NAME_WIDTH - width, "");
}

void bv_overview_print(const BvScorecard *card, FILE *stream) {
    BvScorecardRow subject = bv_overview_subject(card);
    const BvFieldInfo *info = bv_field_info(subject.field);
    (void)fprintf(stream, "\nAll variants: global RMSE of %s (%s), and cost\n%*s%9s%9s ",
                  info->name, info->units, NAME_WIDTH, "", "analysis", "change");
    if (subject.lead > 0)
        (void)fprintf(stream, "%9s%9s ", bv_duration_text(subject.lead).text, "change");
    (void)fprintf(stream, "%9s%9s\n", "s/cycle", "relative");
    for (size_t i = 0; i < card->variant_count; i++) {
        BvOverviewRow row = bv_overview_row(card, i);
        print_name(card->variants[i].name, stream);
        print_error(row.analysis, stream);
        if (subject.lead > 0)
            print_error(row.forecast, stream);
        print_number(card->variants[i].seconds, stream);
        print_number(row.relative_cost, stream);
        (void)fputc('\n', stream);
    }
}
