/* Super-observations: the reports of one source and kind in a cell and period give way to a new
 * row, their mean. Place, time and value have the same weights, so the mean of a field that varies
 * linearly is that field's value at the new row. */
#include "obs/screening/reports.h"
#include "obs/table.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static const char PREFIX[] = "superob:";

static const BvOption options[] = {
    {"superobs", BV_OPTION_NUMBER, offsetof(BvScreeningSettings, superobs.size), "none", "m",
     .meaning = "averages the reports of each source and variable in equal-area cells of this size",
     .minimum = 1000, .maximum = 5e6, .none = true},
    {"superobs_interval", BV_OPTION_DURATION, offsetof(BvScreeningSettings, superobs.interval),
     "none", .meaning = "averages each period of this length by itself; `none`: the whole window",
     .positive = true, .none = true},
    {"superobs_correlation", BV_OPTION_NUMBER, offsetof(BvScreeningSettings, superobs_correlation),
     "0", .meaning = "between the errors of reports that are averaged; at 1 the mean is no better",
     .minimum = 0, .maximum = 1},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

static BvCells cells_of(const BvScreeningSettings *settings) {
    return settings->superobs;
}

/* Half a wind cannot be turned, and rows with a geometry of their own measure different things. */
static bool can_merge(const BvObservations *table, const BvReport *report) {
    return report->is_wind ? report->rows[0] && report->rows[1]
                           : !table->operators[report->kind]->parameters[0];
}

static double weight_of(const BvReport *report) {
    return 1 / (pow(report->rows[0]->error, 2) +
                (report->is_wind ? pow(report->rows[1]->error, 2) : 0));
}

/* Gives `mean` the group's place and time, and returns the sum of the weights. */
static double locate(const BvReport *group, size_t count, BvObservation *mean) {
    BvPoint sum = {0};
    double total = 0, delay = 0;
    for (size_t i = 0; i < count; i++) {
        const BvObservation *row = group[i].rows[0];
        BvPoint point = bv_point(row->latitude, row->longitude);
        double weight = weight_of(&group[i]);
        sum =
            (BvPoint){sum.x + weight * point.x, sum.y + weight * point.y, sum.z + weight * point.z};
        delay += weight * (double)(row->time - mean->time);
        total += weight;
    }
    bv_point_place(sum, &mean->latitude, &mean->longitude);
    mean->time += llround(delay / total);
    return total;
}

/* A report's values and errors, in the directions of the wind components at `frame`. */
static void carry(const BvReport *report, const BvFrame *frame, double *values, double *errors) {
    const BvObservation *u = report->rows[0], *v = report->rows[1];
    values[0] = u->value;
    errors[0] = u->error;
    if (!v)
        return;
    BvFrame own = bv_frame(u->latitude, u->longitude);
    double east[] = {1, 0};
    bv_carry_wind(&own, frame, east);
    values[0] = east[0] * u->value - east[1] * v->value;
    values[1] = east[1] * u->value + east[0] * v->value;
    errors[0] = hypot(east[0] * u->error, east[1] * v->error);
    errors[1] = hypot(east[1] * u->error, east[0] * v->error);
}

/* Writes one row to `means`, or two for a wind. */
static void average(const BvReport *group, size_t count, double correlation, BvObservation *means) {
    BvObservation place = *group->rows[0];
    double total = locate(group, count, &place);
    BvFrame frame = bv_frame(place.latitude, place.longitude);
    double value[2] = {0}, independent[2] = {0}, shared[2] = {0};
    for (size_t i = 0; i < count; i++) {
        double weight = weight_of(&group[i]) / total, values[2] = {0}, errors[2] = {0};
        carry(&group[i], &frame, values, errors);
        for (int k = 0; k < 2; k++) {
            value[k] += weight * values[k];
            independent[k] += pow(weight * errors[k], 2);
            shared[k] += weight * errors[k];
        }
    }
    for (int k = 0; k < 2 && group->rows[k]; k++) {
        means[k] = place;
        means[k].variable = group->rows[k]->variable;
        means[k].value = value[k];
        means[k].error = sqrt((1 - correlation) * independent[k] + correlation * pow(shared[k], 2));
    }
}

/* The means wait in a table of their own, since adding rows moves those that reports point at. */
static BvError *merge(const BvScreeningPass *pass, BvReport *group, size_t size,
                      BvObservations *means) {
    size_t count = 0;
    for (size_t i = 0; i < size; i++)
        if (can_merge(pass->table, &group[i]))
            group[count++] = group[i];
    if (count < 2)
        return NULL;
    BvObservation rows[2] = {{0}};
    char name[sizeof PREFIX + 20];
    (void)snprintf(name, sizeof name, "%s%" PRId64, PREFIX, group->cell);
    average(group, count, pass->settings[group->source].superobs_correlation, rows);
    for (int k = 0; k <= group->is_wind; k++) {
        BV_TRY(bv_observations_name(pass->table, name, &rows[k].station));
        BV_TRY(bv_observations_copy(means, pass->table, &rows[k]));
    }
    for (size_t i = 0; i < count; i++)
        bv_report_set_fate(&group[i], BV_FATE_SUPEROBBED);
    return NULL;
}

static BvError *apply(const BvScreeningPass *pass, BvArena *scratch) {
    BvReports reports;
    BvObservations *means = NULL;
    BV_TRY(bv_reports_by_cell(scratch, pass, cells_of, &reports));
    BV_TRY(bv_observations_create(scratch, &means));
    for (size_t first = 0, count = 0; first < reports.count; first += count) {
        count = bv_reports_group_size(&reports, first);
        BV_TRY(merge(pass, &reports.items[first], count, means));
    }
    for (size_t i = 0; i < means->count; i++)
        BV_TRY(bv_observations_copy(pass->table, means, &means->rows[i]));
    return means->count > 0 ? bv_observations_sort(pass->table) : NULL;
}

const BvScreeningStep bv_superobs_step = {&option_table, apply};

void bv_superobs_remove(BvObservations *table, size_t first) {
    bool has_members = false;
    for (size_t i = first; i < table->count; i++)
        has_members = has_members || table->rows[i].fate == BV_FATE_SUPEROBBED;
    if (!has_members)
        return;
    size_t kept = first;
    for (size_t i = first; i < table->count; i++)
        if (strncmp(table->text + table->rows[i].station, PREFIX, sizeof PREFIX - 1) != 0)
            table->rows[kept++] = table->rows[i];
    table->count = kept;
}
