#include "obs/screening/reports.h"

#include "obs/table.h"

#include <stdlib.h>
#include <string.h>

void bv_report_set_fate(const BvReport *report, BvFate fate) {
    for (int k = 0; k < 2; k++)
        if (report->rows[k])
            report->rows[k]->fate = fate;
}

static bool share_origin(const char *text, const BvObservation *a, const BvObservation *b) {
    return a->time == b->time && a->latitude == b->latitude &&
           bv_east_of_greenwich(a->longitude) == bv_east_of_greenwich(b->longitude) &&
           strcmp(text + a->source, text + b->source) == 0 &&
           strcmp(text + a->station, text + b->station) == 0;
}

/* In the canonical order the rows of one origin follow each other, with every u before any v. */
BvError *bv_reports_list(BvArena *arena, const BvObservations *table, BvReports *reports) {
    int u = bv_observations_variable(table, "u"), v = bv_observations_variable(table, "v");
    *reports = (BvReports){0};
    BV_NEW(arena, reports->items, table->count);
    size_t waiting = 0; /* no report before this one can still get a v */
    for (BvObservation *row = table->rows; row < table->rows + table->count; row++) {
        if (bv_fate_is_rejection(row->fate))
            continue;
        bool is_v = row->variable == v;
        BvReport *partner = NULL;
        while (is_v && !partner && waiting < reports->count) {
            BvReport *report = &reports->items[waiting++];
            if (report->is_wind && !report->rows[1] &&
                share_origin(table->text, report->rows[0], row))
                partner = report;
        }
        BvReport *report = partner ? partner : &reports->items[reports->count++];
        report->rows[is_v] = row;
        report->kind = is_v ? u : row->variable;
        report->is_wind = report->kind == u;
    }
    return NULL;
}

static int compare_groups(const BvReport *a, const BvReport *b) {
    if (a->cell != b->cell)
        return a->cell < b->cell ? -1 : 1;
    if (a->period != b->period)
        return a->period < b->period ? -1 : 1;
    return a->source != b->source ? (int)a->source - (int)b->source : a->kind - b->kind;
}

static int compare_reports(const void *left, const void *right) {
    const BvObservation *a = bv_report_row(left), *b = bv_report_row(right);
    int order = compare_groups(left, right);
    return order ? order : (a > b) - (a < b);
}

/* Periods are centred on the analysis time and hold (start, end], as timeslots do. */
static int64_t period_of(BvTime time, BvTime centre, BvDuration interval) {
    if (interval == 0)
        return 0;
    int64_t halves = 2 * (time - centre) - interval;
    return halves / (2 * interval) + (halves % (2 * interval) > 0);
}

BvError *bv_reports_by_cell(BvArena *arena, const BvScreeningPass *pass,
                            BvCells (*cells_of)(const BvScreeningSettings *), BvReports *reports) {
    bool wanted = false;
    for (size_t i = 0; i <= pass->source_count; i++)
        wanted = wanted || cells_of(&pass->settings[i]).size > 0;
    *reports = (BvReports){0};
    if (!wanted)
        return NULL;
    BV_TRY(bv_reports_list(arena, pass->table, reports));
    size_t kept = 0;
    for (size_t i = 0; i < reports->count; i++) {
        BvReport report = reports->items[i];
        const BvObservation *row = bv_report_row(&report);
        BvCells cells = cells_of(bv_settings_of(pass, row));
        if (cells.size == 0)
            continue;
        BvPoint centre;
        report.source = pass->sources[row - pass->table->rows];
        report.period = period_of(row->time, pass->window->centre, cells.interval);
        report.cell = bv_equal_area_cell(cells.size, row->latitude, row->longitude, &centre);
        report.offset = bv_chord_squared(centre, bv_point(row->latitude, row->longitude));
        reports->items[kept++] = report;
    }
    reports->count = kept;
    qsort(reports->items, kept, sizeof *reports->items, compare_reports);
    return NULL;
}

size_t bv_reports_group_size(const BvReports *reports, size_t first) {
    size_t end = first + 1;
    while (end < reports->count &&
           compare_groups(&reports->items[first], &reports->items[end]) == 0)
        end++;
    return end - first;
}
