#include "verify/innovation_statistics.h"

#include <math.h>
#include <string.h>

enum {
    LAGS = 4
};

BvInnovationSettings bv_innovation_defaults(void) {
    return (BvInnovationSettings){{3000e3, BV_HOUR}, BV_SHAPE_AUTOMATIC, .most = 1000000};
}

static BvError *read_file(BvArena *scratch, const BvFeedbackFile *file, const BvTeam *tolerant,
                          BvInnovations *innovations) {
    BvObservations *table = NULL;
    BvError *error = bv_feedback_file_read(scratch, file, &table);
    if (!error)
        return bv_innovations_add(innovations, file->time, table);
    if (!tolerant)
        return error;
    bv_warn(tolerant, "left out of the innovation statistics: %s", bv_error_message(error));
    bv_error_free(error);
    return NULL;
}

static BvError *add_spatial(const BvInnovations *innovations, const BvInnovationSample *sample,
                            const char *source, const BvInnovationSettings *settings,
                            BvInnovationStatistics *statistics) {
    bool wind = strcmp(sample->variable, "u") == 0;
    if (!wind && strcmp(sample->variable, "height") != 0)
        return NULL;
    BvPairBins periods[BV_PAIR_PERIODS];
    BV_TRY(bv_innovation_pairs(innovations, sample, wind, settings->pairing, periods));
    statistics->spatial[statistics->spatial_count++] = (BvSpatialStatistics){
        source, wind ? "wind" : "height", settings->pairing.reach / BV_PAIR_BINS,
        bv_pair_bins_pool(periods, -1), bv_innovation_fit(periods, settings->shape)};
    return NULL;
}

static BvError *add_lags(const BvInnovations *innovations, const BvInnovationSample *sample,
                         const char *source, BvInnovationStatistics *statistics) {
    for (int lag = 1; lag <= LAGS && innovations->step > 0; lag++) {
        BvLaggedStatistics *row = &statistics->lags[statistics->lag_count];
        *row = (BvLaggedStatistics){source, sample->variable, .lag = lag * innovations->step};
        BV_TRY(bv_innovation_lag(innovations, sample, row->lag, &row->lagged));
        statistics->lag_count += row->lagged.pairs > 0;
    }
    return NULL;
}

static BvError *compute(BvArena *arena, BvInnovations *innovations, const BvFeedbackFile *files,
                        size_t count, const BvInnovationSettings *settings,
                        BvInnovationStatistics *statistics) {
    for (size_t i = 0; i < count; i++) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch,
                               read_file(&scratch, &files[i], settings->tolerant, innovations)));
    }
    bv_innovations_finish(innovations);
    *statistics = (BvInnovationStatistics){.cycles = innovations->cycles};
    BV_NEW(arena, statistics->spatial, innovations->count + 1);
    BV_NEW(arena, statistics->lags, innovations->count * LAGS + 1);
    for (size_t i = 0; i < innovations->count; i++) {
        const BvInnovationSample *sample = &innovations->samples[i];
        const char *source = NULL;
        BV_TRY(bv_arena_format(arena, &source, "%s", sample->source));
        BV_TRY(add_spatial(innovations, sample, source, settings, statistics));
        BV_TRY(add_lags(innovations, sample, source, statistics));
    }
    return NULL;
}

BvError *bv_innovation_statistics(BvArena *arena, const BvFeedbackFile *files, size_t count,
                                  const BvInnovationSettings *settings,
                                  BvInnovationStatistics *statistics) {
    BvArena scratch = {0};
    BvInnovations innovations = {.arena = &scratch, .most = settings->most};
    return bv_arena_finish(&scratch,
                           compute(arena, &innovations, files, count, settings, statistics));
}

static void write_row(const BvCells *cells, const char *const names[3], const double *numbers,
                      size_t count) {
    cells->begin_row(cells->context);
    for (int i = 0; i < 3; i++)
        cells->text(cells->context, names[i]);
    for (size_t i = 0; i < count; i++)
        cells->number(cells->context, numbers[i]);
}

static void write_fits(const BvInnovationStatistics *statistics, const BvCells *cells) {
    for (size_t i = 0; i < statistics->spatial_count; i++) {
        const BvSpatialStatistics *row = &statistics->spatial[i];
        const BvInnovationFit *fit = &row->fit;
        const char *names[] = {row->source, row->variable, fit->refusal ? fit->refusal : "fitted"};
        double numbers[] = {(double)statistics->cycles,     fit->pairs,
                            fit->background_error.value,    fit->background_error.error,
                            fit->assumed_background_error,  fit->observation_error.value,
                            fit->observation_error.error,   fit->assumed_observation_error,
                            fit->length_scale.value / 1000, fit->length_scale.error / 1000,
                            fit->divergent_fraction};
        write_row(cells, names, numbers, BV_LENGTH(numbers));
        cells->text(cells->context, fit->refusal ? "" : bv_shape_names[fit->shape]);
    }
}

/* The row at no distance has the variance, which no pair has given. */
static void write_curve(const BvSpatialStatistics *row, int component, const BvCells *cells) {
    const char *names[] = {row->source, row->variable,
                           !row->bins.wind ? "scalar"
                           : component     ? "transverse"
                                           : "longitudinal"};
    double origin[] = {0, NAN, row->fit.variance, bv_innovation_fit_at(&row->fit, 0, component)};
    write_row(cells, names, origin, BV_LENGTH(origin));
    for (int i = 0; i < BV_PAIR_BINS; i++) {
        const BvPairSums *bin = &row->bins.bins[i];
        bool counts = bin->count >= BV_FIT_FEWEST_PAIRS;
        double distance = counts ? bin->distance / bin->count : (i + 0.5) * row->bin_width;
        double numbers[] = {distance / 1000, bin->count,
                            counts ? bin->products[component] / bin->count : NAN,
                            bv_innovation_fit_at(&row->fit, distance, component)};
        write_row(cells, names, numbers, BV_LENGTH(numbers));
    }
}

static void write_bins(const BvInnovationStatistics *statistics, const BvCells *cells) {
    for (size_t i = 0; i < statistics->spatial_count; i++) {
        const BvSpatialStatistics *row = &statistics->spatial[i];
        for (int component = 0; component <= row->bins.wind && row->fit.pairs > 0; component++)
            write_curve(row, component, cells);
    }
}

static void write_lags(const BvInnovationStatistics *statistics, const BvCells *cells) {
    for (size_t i = 0; i < statistics->lag_count; i++) {
        const BvLaggedStatistics *row = &statistics->lags[i];
        const BvLaggedCovariance *lagged = &row->lagged;
        const char *names[] = {row->source, row->variable, lagged->verdict};
        double numbers[] = {(double)row->lag / BV_HOUR,
                            (double)lagged->cycles,
                            (double)lagged->pairs,
                            lagged->covariance,
                            lagged->correlation,
                            lagged->low,
                            lagged->high};
        write_row(cells, names, numbers, BV_LENGTH(numbers));
    }
}

const BvInnovationTable bv_innovation_tables[] = {
    {"innovation_fits",
     "source,variable,status,cycles,pairs,sb,sb_error,assumed_sb,so,so_error,assumed_so,length_km,"
     "length_error_km,divergent_fraction,correlation",
     write_fits},
    {"innovation_covariances", "source,variable,component,distance_km,pairs,covariance,fit",
     write_bins},
    {"innovation_lags",
     "source,variable,verdict,lag_hours,cycles,pairs,covariance,correlation,low,high", write_lags},
};
