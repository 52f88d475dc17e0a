#include "variational/reports.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    BvTime time;
    double latitude, longitude;
    const char *station;
    size_t index; /* in the observer */
} Key;

static int compare_reports(const Key *a, const Key *b) {
    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    if (a->latitude != b->latitude)
        return a->latitude < b->latitude ? -1 : 1;
    if (a->longitude != b->longitude)
        return a->longitude < b->longitude ? -1 : 1;
    return strcmp(a->station, b->station);
}

static int compare_keys(const void *left, const void *right) {
    const Key *a = left, *b = right;
    int order = compare_reports(a, b);
    return order ? order : (a->index > b->index) - (a->index < b->index);
}

/* In millionths of a degree, so that -10.1 and 349.9 are one longitude. */
static double whole_longitude(double longitude) {
    return fmod(round(longitude * 1e6) + 720e6, 360e6);
}

static BvError *group(BvArena *arena, const BvObservations *table, const BvObserver *observer,
                      BvReports *reports) {
    size_t count = bv_observer_count(observer);
    Key *keys = NULL;
    BvMeasurement *measurements = NULL;
    BV_NEW(arena, keys, count);
    BV_NEW(arena, measurements, count);
    BV_NEW(arena, reports->problems, count);
    for (size_t i = 0; i < count; i++) {
        const BvObservation *row = bv_observer_row(observer, i);
        keys[i] = (Key){row->time, row->latitude, whole_longitude(row->longitude),
                        table->text + row->station, i};
    }
    qsort(keys, count, sizeof *keys, compare_keys);
    for (size_t i = 0; i < count; i++) {
        BvMeasurement *own = &measurements[i];
        own->row = bv_observer_row(observer, keys[i].index);
        own->kind = table->operators[own->row->variable];
        own->sample_count =
            bv_observer_samples(observer, keys[i].index, &own->samples, &own->values);
        if (i == 0 || compare_reports(&keys[i - 1], &keys[i]))
            reports->problems[reports->count++].measurements = own;
        reports->problems[reports->count - 1].count++;
    }
    return NULL;
}

const BvObservation *bv_report_origin(const BvColumnProblem *problem) {
    return problem->measurements[0].row;
}

static BvError *sample_background(BvArena *scratch, BvModel *model, const double *state,
                                  const BvCovariance *covariance, size_t count,
                                  BvColumnProblem *problems) {
    BvSample *samples = NULL;
    double *values = NULL;
    BV_NEW(scratch, samples, count * BV_RETRIEVED);
    BV_NEW(scratch, values, count * BV_RETRIEVED);
    for (size_t i = 0, k = 0; i < count; i++)
        for (int field = 0; field < BV_RETRIEVED; field++, k++) {
            const BvObservation *origin = bv_report_origin(&problems[i]);
            samples[k] = (BvSample){(BvField)field, origin->latitude, origin->longitude};
            problems[i].background_error[field] =
                covariance->standard_deviation(covariance, samples[k]);
        }
    BvLinear sampler;
    BV_TRY(model->operations->sampler(model, scratch, count * BV_RETRIEVED, samples, &sampler));
    BV_TRY(bv_linear_apply(&sampler, state, values));
    for (size_t i = 0; i < count; i++)
        bv_vector_copy(BV_RETRIEVED, values + i * BV_RETRIEVED, problems[i].background);
    return NULL;
}

static BvError *find_backgrounds(const BvWindowRun *background, const BvCovariance *covariance,
                                 const BvReports *reports) {
    const BvWindow *window = &background->window;
    for (size_t first = 0, end = 0; first < reports->count; first = end) {
        int slot = bv_window_slot(window, bv_report_origin(&reports->problems[first])->time);
        while (end < reports->count &&
               bv_window_slot(window, bv_report_origin(&reports->problems[end])->time) == slot)
            end++;
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(
            &scratch, sample_background(&scratch, background->model, background->states[slot],
                                        covariance, end - first, reports->problems + first)));
    }
    return NULL;
}

static BvError *retrieve_share(const BvTeam *team, const BvRetrievalSettings *settings,
                               const BvReports *reports) {
    for (size_t i = (size_t)team->rank; i < reports->count; i += (size_t)team->size) {
        const BvObservation *origin = bv_report_origin(&reports->problems[i]);
        BvError *error = bv_retrieve(&reports->problems[i], settings, &reports->retrievals[i]);
        if (error)
            return bv_error_context(error, "the report at latitude %g, longitude %g, %s",
                                    origin->latitude, origin->longitude,
                                    bv_time_text(origin->time).text);
    }
    return NULL;
}

/* Each retrieval is zero bytes on all ranks but one, so a bitwise or keeps its bits. */
static BvError *share_results(const BvTeam *team, const BvReports *reports) {
    const size_t most = INT_MAX / sizeof(BvRetrieval);
    for (size_t first = 0; first < reports->count; first += most) {
        size_t count = reports->count - first < most ? reports->count - first : most;
        BV_TRY(bv_mpi(MPI_Allreduce(MPI_IN_PLACE, reports->retrievals + first,
                                    (int)(count * sizeof(BvRetrieval)), MPI_BYTE, MPI_BOR,
                                    team->communicator)));
    }
    return NULL;
}

BvError *bv_reports_retrieve(BvArena *arena, const BvObservations *table,
                             const BvObserver *observer, const BvWindowRun *background,
                             const BvCovariance *covariance, const BvRetrievalSettings *settings,
                             BvReports *reports) {
    const BvTeam *team = background->model->team;
    *reports = (BvReports){0};
    BV_TRY(group(arena, table, observer, reports));
    BV_NEW(arena, reports->retrievals, reports->count);
    BV_TRY(find_backgrounds(background, covariance, reports));
    BV_TRY(bv_team_agree(team, retrieve_share(team, settings, reports)));
    BV_TRY(share_results(team, reports));
    for (size_t i = 0; i < reports->count; i++)
        for (size_t k = 0; k < reports->problems[i].count; k++) {
            const BvMeasurement *measurement = &reports->problems[i].measurements[k];
            double slope[BV_RETRIEVED];
            measurement->row->analysis =
                bv_measurement_equivalent(measurement, reports->retrievals[i].increment, slope);
        }
    return NULL;
}
