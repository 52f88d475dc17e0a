#include "api/varqc.h"

#include "base/constants.h"
#include "base/geometry.h"

#include <math.h>
#include <string.h>

/* One row, or the two components of a wind, which stand or fall together. */
typedef struct {
    size_t size, members[2];
    BvVarqcKind kind;
    double bound; /* Huber's threshold, or the flat density over the Gaussian one at its peak */
} Report;

struct BvTails {
    size_t count;
    Report *reports;
};

static bool measures(const BvObservations *table, const BvObservation *row, BvField field) {
    return strcmp(table->operators[row->variable]->name, bv_field_info(field)->name) == 0;
}

/* The canonical order keeps the rows of one time and place together, with u before v. */
static void join_wind(const BvObservations *table, size_t count, const BvSourcedRow *rows,
                      bool *joined, Report *report) {
    const BvSourcedRow *u = &rows[report->members[0]];
    for (size_t i = report->members[0] + 1; i < count; i++) {
        const BvObservation *row = rows[i].row;
        if (row->time != u->row->time || row->latitude != u->row->latitude ||
            bv_east_of_greenwich(row->longitude) != bv_east_of_greenwich(u->row->longitude))
            return;
        if (!joined[i] && rows[i].errors == u->errors && measures(table, row, BV_FIELD_V) &&
            strcmp(table->text + row->station, table->text + u->row->station) == 0) {
            joined[i] = true;
            report->members[report->size++] = i;
            return;
        }
    }
}

static double bound(const BvVarqc *varqc, size_t size) {
    if (varqc->kind == BV_VARQC_HUBER)
        return varqc->threshold * sqrt((double)size);
    double odds = varqc->probability / (1 - varqc->probability);
    return odds * pow(sqrt(2 * BV_PI) / (2 * varqc->half_width), (double)size);
}

BvError *bv_tails_create(BvArena *arena, const BvObservations *table, size_t count,
                         const BvSourcedRow *rows, BvTails **tails) {
    size_t controlled = 0;
    for (size_t i = 0; i < count; i++)
        controlled += rows[i].errors->varqc.kind != BV_VARQC_NONE;
    *tails = NULL;
    if (controlled == 0)
        return NULL;
    bool *joined = NULL;
    BV_NEW(arena, joined, count);
    BV_NEW(arena, *tails, 1);
    BV_NEW(arena, (*tails)->reports, controlled);
    for (size_t i = 0; i < count; i++) {
        const BvVarqc *varqc = &rows[i].errors->varqc;
        if (varqc->kind == BV_VARQC_NONE || joined[i])
            continue;
        Report *report = &(*tails)->reports[(*tails)->count++];
        *report = (Report){.size = 1, .members = {i}, .kind = varqc->kind};
        if (varqc->joint_wind && measures(table, rows[i].row, BV_FIELD_U))
            join_wind(table, count, rows, joined, report);
        report->bound = bound(varqc, report->size);
    }
    return NULL;
}

static double weight_of(const Report *report, double squares) {
    if (report->kind == BV_VARQC_HUBER)
        return squares > report->bound * report->bound ? report->bound / sqrt(squares) : 1;
    double gaussian = exp(-squares / 2);
    return gaussian / (gaussian + report->bound);
}

static double cost_of(const Report *report, double squares) {
    double limit = report->bound;
    if (report->kind == BV_VARQC_HUBER)
        return squares > limit * limit ? limit * (sqrt(squares) - limit / 2) : squares / 2;
    return log((1 + limit) / (exp(-squares / 2) + limit));
}

static void weigh_report(const Report *report, const double *whitened, double *weights,
                         double *costs) {
    double squares = 0;
    for (size_t k = 0; k < report->size; k++)
        squares += whitened[report->members[k]] * whitened[report->members[k]];
    double weight = weight_of(report, squares);
    for (size_t k = 0; k < report->size; k++)
        weights[report->members[k]] = weight;
    if (!costs || squares == 0)
        return;
    double relief = cost_of(report, squares) / (squares / 2);
    for (size_t k = 0; k < report->size; k++)
        costs[report->members[k]] *= relief;
}

void bv_tails_weigh(const BvTails *tails, size_t count, const double *whitened, double *weights,
                    double *costs) {
    for (size_t i = 0; i < count; i++)
        weights[i] = 1;
    for (size_t i = 0; costs && i < count; i++)
        costs[i] = whitened[i] * whitened[i] / 2;
    for (size_t i = 0; tails && i < tails->count; i++)
        weigh_report(&tails->reports[i], whitened, weights, costs);
}
