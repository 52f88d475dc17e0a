/* The buddy check: rejects a departure that those of its neighbours contradict. All rows are judged
 * against the same evidence, taken before any is rejected, so their order does not matter. */
#include "base/neighbours.h"
#include "obs/screening/reports.h"

#include <math.h>
#include <stdlib.h>

enum {
    FEWEST_BUDDIES = 3, /* the median of fewer can be spoilt by one */
    MOST_BUDDIES = 64
};

static const BvOption options[] = {
    {"buddy_check", BV_OPTION_NUMBER, offsetof(BvScreeningSettings, buddy_check), "none",
     .meaning = "rejects a departure this many standard deviations from its neighbours' median",
     .positive = true, .none = true},
    {"buddy_radius", BV_OPTION_NUMBER, offsetof(BvScreeningSettings, buddy_radius), "500km", "m",
     .meaning = "how far away a buddy may be; about the length scale of background errors",
     .minimum = 1000, .maximum = 2e7},
    {"buddy_count", BV_OPTION_INTEGER, offsetof(BvScreeningSettings, buddy_count), "8",
     .meaning = "the nearest this many places are the buddies", .minimum = FEWEST_BUDDIES,
     .maximum = MOST_BUDDIES},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

/* The reports of one kind at one place. They speak with one voice, so that a station that reports
 * often neither vouches for itself nor outvotes the others. */
typedef struct {
    const BvReport *reports;
    size_t count;
    BvFrame frame;
    double departure[2], error[2]; /* medians; NaN for a component that the place lacks */
} Site;

/* What the buddies say of one component. */
typedef struct {
    double median;
    double variance;    /* of the median, from their errors */
    double scatter;     /* their variance about it, from the median absolute deviation */
    double correlation; /* of the background's error here and there, on average */
} Evidence;

static int compare_numbers(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static double median(double *values, size_t count) {
    if (count < 2)
        return count ? values[0] : NAN;
    qsort(values, count, sizeof *values, compare_numbers);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

static int compare_sites(const BvReport *a, const BvReport *b) {
    if (a->kind != b->kind)
        return a->kind - b->kind;
    if (a->cell != b->cell)
        return a->cell < b->cell ? -1 : 1;
    const BvObservation *p = bv_report_row(a), *q = bv_report_row(b);
    double east[] = {bv_east_of_greenwich(p->longitude), bv_east_of_greenwich(q->longitude)};
    int order = compare_numbers(&p->latitude, &q->latitude);
    return order ? order : compare_numbers(&east[0], &east[1]);
}

static int compare_reports(const void *left, const void *right) {
    return compare_sites(left, right);
}

static Site summarise(const BvReport *reports, size_t count, double *work) {
    const BvObservation *place = bv_report_row(reports);
    Site site = {reports, count, .frame = bv_frame(place->latitude, place->longitude)};
    for (int k = 0; k < 2; k++) {
        size_t found = 0;
        for (size_t i = 0; i < count; i++) {
            const BvObservation *row = reports[i].rows[k];
            if (row) {
                work[count + found] = row->error;
                work[found++] = row->value - row->background;
            }
        }
        site.departure[k] = median(work, found);
        site.error[k] = median(work + count, found);
    }
    return site;
}

/* Component `k` of the buddy's departure as seen from `site`. What it lacks is expected to be 0. */
static double departure_at(const Site *site, const Site *buddy, int k) {
    if (!site->reports->is_wind)
        return buddy->departure[0];
    double wind[2];
    for (int i = 0; i < 2; i++)
        wind[i] = isnan(buddy->departure[i]) ? 0 : buddy->departure[i];
    bv_carry_wind(&buddy->frame, &site->frame, wind);
    return wind[k];
}

/* With too few buddies the median is NaN, which contradicts nothing. */
static Evidence consult(const Site *sites, const Site *site, const BvNeighbour *near, size_t count,
                        double radius, int k) {
    double values[MOST_BUDDIES + 1], variance = 0, correlation = 0;
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        const Site *buddy = &sites[near[i].index];
        if (buddy == site || isnan(buddy->departure[k]))
            continue;
        values[found++] = departure_at(site, buddy, k);
        variance += pow(buddy->error[k], 2);
        correlation += exp(-pow(near[i].distance / radius, 2) / 2);
    }
    if (found < FEWEST_BUDDIES)
        return (Evidence){.median = NAN};
    double centre = median(values, found), n = (double)found;
    for (size_t i = 0; i < found; i++)
        values[i] = fabs(values[i] - centre);
    /* Of Gaussian samples, the median has pi/2 times the variance of the mean. */
    const double median_to_mean = 1.5708, deviation_to_sigma = 1.4826;
    return (Evidence){centre, median_to_mean * variance / (n * n),
                      pow(deviation_to_sigma * median(values, found), 2), correlation / n};
}

static bool contradicts(const Evidence *evidence, const BvObservation *row, double limit) {
    double expected = pow(row->error, 2) + evidence->variance +
                      2 * (1 - evidence->correlation) * pow(fmax(row->background_error, 0), 2);
    return fabs(row->value - row->background - evidence->median) >
           limit * sqrt(fmax(expected, evidence->scatter));
}

static void judge(const BvScreeningPass *pass, const BvPlaceIndex *index, const Site *sites,
                  const Site *site) {
    const BvScreeningSettings *consulted = NULL;
    Evidence evidence[2] = {{.median = NAN}, {.median = NAN}};
    for (const BvReport *report = site->reports; report < site->reports + site->count; report++) {
        const BvScreeningSettings *settings = bv_settings_of(pass, bv_report_row(report));
        if (settings->buddy_check == 0)
            continue;
        if (settings != consulted) {
            BvNeighbour near[MOST_BUDDIES + 1];
            size_t count = bv_place_index_nearest(index, site->frame.up, settings->buddy_radius,
                                                  (size_t)settings->buddy_count + 1, near);
            for (int k = 0; k <= report->is_wind; k++)
                evidence[k] = consult(sites, site, near, count, settings->buddy_radius, k);
            consulted = settings;
        }
        for (int k = 0; k < 2; k++)
            if (report->rows[k] &&
                contradicts(&evidence[k], report->rows[k], settings->buddy_check))
                bv_report_set_fate(report, BV_FATE_BUDDY_CHECK);
    }
}

static BvError *check_kind(BvArena *arena, const BvScreeningPass *pass, const BvReport *reports,
                           size_t count) {
    Site *sites = NULL;
    BvPoint *points = NULL;
    double *work = NULL;
    BV_NEW(arena, sites, count);
    BV_NEW(arena, points, count);
    BV_NEW(arena, work, 2 * count);
    size_t places = 0;
    for (size_t first = 0, end = 0; first < count; first = end, places++) {
        while (end < count && compare_sites(&reports[first], &reports[end]) == 0)
            end++;
        sites[places] = summarise(&reports[first], end - first, work);
        points[places] = sites[places].frame.up;
    }
    BvPlaceIndex *index = NULL;
    BV_TRY(bv_place_index_create(arena, points, places, &index));
    for (size_t i = 0; i < places; i++)
        judge(pass, index, sites, &sites[i]);
    return NULL;
}

/* Sorts the used reports by kind and place. Going by cells keeps neighbours near in memory. */
static void arrange(BvReports *reports) {
    const double cell_size = 5e4;
    size_t kept = 0;
    for (size_t i = 0; i < reports->count; i++) {
        BvReport report = reports->items[i];
        const BvObservation *row = bv_report_row(&report);
        BvPoint centre;
        report.cell = bv_equal_area_cell(cell_size, row->latitude, row->longitude, &centre);
        if (row->fate == BV_FATE_USED && isfinite(row->background))
            reports->items[kept++] = report;
    }
    reports->count = kept;
    qsort(reports->items, kept, sizeof *reports->items, compare_reports);
}

static BvError *apply(const BvScreeningPass *pass, BvArena *scratch) {
    bool wanted = false;
    for (size_t i = 0; i <= pass->source_count; i++)
        wanted = wanted || pass->settings[i].buddy_check > 0;
    if (!wanted)
        return NULL;
    BvReports reports;
    BV_TRY(bv_reports_list(scratch, pass->table, &reports));
    arrange(&reports);
    for (size_t first = 0, end = 0; first < reports.count; first = end) {
        const BvReport *group = &reports.items[first];
        while (end < reports.count && reports.items[end].kind == group->kind)
            end++;
        /* Rows with a geometry of their own measure different things, even side by side. */
        BvArena arena = {0};
        if (!pass->table->operators[group->kind]->parameters[0])
            BV_TRY(bv_arena_finish(&arena, check_kind(&arena, pass, group, end - first)));
    }
    return NULL;
}

const BvScreeningStep bv_buddy_step = {&option_table, apply};
