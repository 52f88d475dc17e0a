#include "verify/scores.h"

#include "base/files.h"
#include "obs/formats/csv_values.h"

#include <math.h>
#include <string.h>

static const double EDGE_OF_TROPICS = 20; /* degrees */

const char *bv_region_name(BvRegion region) {
    static const char *const names[BV_REGION_COUNT] = {"global", "nh", "tropics", "sh"};
    return names[region];
}

BvRegion bv_region_of(double latitude) {
    if (fabs(latitude) <= EDGE_OF_TROPICS)
        return BV_REGION_TROPICS;
    return latitude > 0 ? BV_REGION_NH : BV_REGION_SH;
}

typedef struct {
    double rmse[BV_REGION_COUNT], bias[BV_REGION_COUNT];
} Errors;

/* NaN where `fields` lack the field, and in a region that has no row of the grid. */
static Errors errors_of(const BvFields *fields, const BvFields *reference, BvField field) {
    const BvGrid *grid = &reference->grid;
    const double *values = fields ? fields->values[field] : NULL, *truth = reference->values[field];
    double area[BV_REGION_COUNT] = {0};
    Errors errors = {0};
    for (int row = 0; values && row < grid->rows; row++) {
        double sum = 0, squares = 0;
        size_t start = (size_t)row * (size_t)grid->columns;
        for (size_t i = start; i < start + (size_t)grid->columns; i++) {
            double difference = values[i] - truth[i];
            sum += difference;
            squares += difference * difference;
        }
        const BvRegion regions[] = {BV_REGION_GLOBAL, bv_region_of(grid->latitudes[row])};
        for (size_t i = 0; i < BV_LENGTH(regions); i++) {
            area[regions[i]] += grid->weights[row] * grid->columns;
            errors.bias[regions[i]] += grid->weights[row] * sum;
            errors.rmse[regions[i]] += grid->weights[row] * squares;
        }
    }
    for (int region = 0; region < BV_REGION_COUNT; region++) {
        errors.bias[region] = area[region] > 0 ? errors.bias[region] / area[region] : NAN;
        errors.rmse[region] = area[region] > 0 ? sqrt(errors.rmse[region] / area[region]) : NAN;
    }
    return errors;
}

/* Sums over a region, of the anomalies of forecast and reference. */
typedef struct {
    double area, forecast, reference, forecast_squares, reference_squares, products;
} Moments;

static void add_moments(Moments *total, double weight, const Moments *row) {
    total->area += weight * row->area;
    total->forecast += weight * row->forecast;
    total->reference += weight * row->reference;
    total->forecast_squares += weight * row->forecast_squares;
    total->reference_squares += weight * row->reference_squares;
    total->products += weight * row->products;
}

/* Centred: each anomaly loses its mean over the region. NaN if either is constant there. */
static double correlation_of(const Moments *sums) {
    if (sums->area == 0)
        return NAN;
    double forecast = sums->forecast_squares - sums->forecast * sums->forecast / sums->area;
    double reference = sums->reference_squares - sums->reference * sums->reference / sums->area;
    double covariance = sums->products - sums->forecast * sums->reference / sums->area;
    if (!(forecast > 0 && reference > 0))
        return NAN;
    return fmax(-1, fmin(1, covariance / sqrt(forecast * reference)));
}

static void correlate(const BvComparison *comparison, BvField field, double *correlations) {
    const BvGrid *grid = &comparison->reference->grid;
    const double *climate = comparison->climatology ? comparison->climatology->values[field] : NULL;
    Moments totals[BV_REGION_COUNT] = {0};
    for (int row = 0; climate && row < grid->rows; row++) {
        Moments sums = {0};
        size_t start = (size_t)row * (size_t)grid->columns;
        for (size_t i = start; i < start + (size_t)grid->columns; i++) {
            double f = comparison->forecast->values[field][i] - climate[i];
            double r = comparison->reference->values[field][i] - climate[i];
            add_moments(&sums, 1, &(Moments){1, f, r, f * f, r * r, f * r});
        }
        add_moments(&totals[BV_REGION_GLOBAL], grid->weights[row], &sums);
        add_moments(&totals[bv_region_of(grid->latitudes[row])], grid->weights[row], &sums);
    }
    for (int region = 0; region < BV_REGION_COUNT; region++)
        correlations[region] = correlation_of(&totals[region]);
}

BvError *bv_scores_add(BvScores *scores, const BvComparison *comparison) {
    const BvFields *reference = comparison->reference;
    for (int field = 0; field < BV_FIELD_COUNT; field++) {
        if (!reference->values[field] || !comparison->forecast->values[field])
            continue;
        Errors forecast = errors_of(comparison->forecast, reference, field);
        Errors persistence = errors_of(comparison->persistence, reference, field);
        Errors free_run = errors_of(comparison->free_run, reference, field);
        Errors climatology = errors_of(comparison->climatology, reference, field);
        double correlations[BV_REGION_COUNT];
        correlate(comparison, field, correlations);
        BV_TRY(bv_arena_reserve(scores->arena, &scores->rows, &scores->capacity,
                                scores->count + BV_REGION_COUNT, sizeof(BvScore)));
        int regions = bv_grid_is_ring(&reference->grid) ? 1 : BV_REGION_COUNT;
        for (int region = 0; region < regions; region++)
            scores->rows[scores->count++] = (BvScore){.time = comparison->time,
                                                      .lead = comparison->lead,
                                                      .region = region,
                                                      .field = field,
                                                      .rmse = forecast.rmse[region],
                                                      .bias = forecast.bias[region],
                                                      .persistence_rmse = persistence.rmse[region],
                                                      .free_rmse = free_run.rmse[region],
                                                      .acc = correlations[region],
                                                      .climatology_rmse = climatology.rmse[region]};
    }
    return NULL;
}

BvError *bv_scores_text(BvArena *arena, const BvScores *scores, const char **text) {
    enum {
        LONGEST_LINE = 320
    };
    char *end = NULL;
    BV_NEW(arena, end, scores->count * LONGEST_LINE + 1);
    *text = end;
    for (size_t i = 0; i < scores->count; i++) {
        const BvScore *row = &scores->rows[i];
        (void)snprintf(
            end, LONGEST_LINE, "%s,%s,%s,%s,%s,%s,%s,%s,%s,%s\n", bv_time_text(row->time).text,
            bv_number_text((double)row->lead / BV_HOUR).text, bv_region_name(row->region),
            bv_field_info(row->field)->name, bv_number_text(row->rmse).text,
            bv_number_text(row->bias).text, bv_number_text(row->persistence_rmse).text,
            bv_number_text(row->free_rmse).text, bv_number_text(row->acc).text,
            bv_number_text(row->climatology_rmse).text);
        end += strlen(end);
    }
    return NULL;
}

static BvError *write_file(BvArena *scratch, const BvScores *scores, const char *path) {
    const char *rows = NULL, *text = NULL;
    BV_TRY(bv_scores_text(scratch, scores, &rows));
    BV_TRY(bv_arena_format(scratch, &text, BV_SCORES_HEADER "\n%s", rows));
    return bv_file_write(path, text, strlen(text));
}

BvError *bv_scores_write(const BvScores *scores, const char *path) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, write_file(&scratch, scores, path));
}

const BvScore *bv_scores_of_analysis(const BvScores *scores, BvTime time, BvField field) {
    for (size_t i = 0; i < scores->count; i++) {
        const BvScore *row = &scores->rows[i];
        if (row->time == time && row->lead == 0 && row->region == BV_REGION_GLOBAL &&
            row->field == field)
            return row;
    }
    return NULL;
}
