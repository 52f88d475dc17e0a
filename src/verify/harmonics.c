#include "verify/harmonics.h"

#include "base/constants.h"
#include "model/sphere/spectral_model.h"
#include "obs/formats/csv_values.h"

#include <string.h>

enum {
    FIELDS = 3
};

static const BvField state_fields[FIELDS] = {[BV_STATE_VORTICITY] = BV_FIELD_VORTICITY,
                                             [BV_STATE_HEIGHT] = BV_FIELD_HEIGHT,
                                             [BV_STATE_DIVERGENCE] = BV_FIELD_DIVERGENCE};

struct BvHarmonics {
    BvTeam alone;
    BvSpectralModel spectral;
    BvModel model; /* has no equations */
    double *grids[FIELDS];
    double *state, *reference;
};

BvError *bv_harmonics_create(BvArena *arena, const BvModel *model, BvHarmonics **harmonics) {
    BvHarmonics *made = NULL;
    *harmonics = NULL;
    if (model->operations->to_fields != bv_spectral_to_fields)
        return NULL;
    BV_NEW(arena, made, 1);
    made->alone = bv_team(MPI_COMM_SELF);
    BV_TRY(bv_spectral_model_create(arena, &made->alone, model->truncation, FIELDS, &made->spectral,
                                    &made->model));
    for (int i = 0; i < FIELDS; i++)
        BV_NEW(arena, made->grids[i], bv_sphere_grid_size(made->spectral.sphere));
    BV_NEW(arena, made->state, made->model.space.size);
    BV_NEW(arena, made->reference, made->model.space.size);
    *harmonics = made;
    return NULL;
}

/* An absent field is zero. */
static BvError *analyse(BvHarmonics *harmonics, const BvFields *fields, double *state) {
    const BvSpectralModel *spectral = &harmonics->spectral;
    BvPassOutput output = {.scalars = FIELDS};
    for (int i = 0; i < FIELDS; i++) {
        const double *whole = fields->values[state_fields[i]];
        if (whole)
            bv_sphere_scatter_grid(spectral->sphere, whole, harmonics->grids[i]);
        else
            memset(harmonics->grids[i], 0, bv_sphere_grid_size(spectral->sphere) * sizeof(double));
        output.scalar[i] = state + bv_spectral_offset(spectral, i);
    }
    return bv_transform_from_grid(spectral->transform, BV_PASS_FORWARD,
                                  (const double *const *)harmonics->grids, &output);
}

BvError *bv_harmonics_sampler(BvHarmonics *harmonics, BvArena *arena, size_t count,
                              const BvSample *samples, BvLinear *sampler) {
    return bv_spectral_sampler(&harmonics->model, arena, count, samples, sampler);
}

BvError *bv_harmonics_sample(BvHarmonics *harmonics, const BvLinear *sampler,
                             const BvFields *fields, double *values) {
    BV_TRY(analyse(harmonics, fields, harmonics->state));
    return bv_linear_apply(sampler, harmonics->state, values);
}

/* The share of total wavenumber `degree` in the mean square of one field of a state. */
static double power(const BvSpectralModel *spectral, const double *state, int field, int degree) {
    const BvSphere *sphere = spectral->sphere;
    const double *coefficients = state + bv_spectral_offset(spectral, field);
    double sum = 0;
    for (int k = 0; k < sphere->order_count && sphere->orders[k] <= degree; k++) {
        int order = sphere->orders[k];
        const double *pair = coefficients + sphere->order_start[k] + 2 * (size_t)(degree - order);
        sum += (order ? 2 : 1) * (pair[0] * pair[0] + pair[1] * pair[1]);
    }
    return sum;
}

static double band_power(const BvSpectralModel *spectral, const double *state, bool wind, int first,
                         int last) {
    double sum = 0;
    for (int n = first; n <= last; n++)
        sum += wind ? (power(spectral, state, BV_STATE_VORTICITY, n) +
                       power(spectral, state, BV_STATE_DIVERGENCE, n)) *
                          BV_EARTH_RADIUS * BV_EARTH_RADIUS / (n * (n + 1.0))
                    : power(spectral, state, BV_STATE_HEIGHT, n);
    return sum / (last - first + 1);
}

/* Bands are even on a logarithmic axis, which keeps the table small over decades. */
static BvError *print_spectrum(const BvHarmonics *harmonics, const BvComparison *comparison,
                               bool wind, BvTableFile *table) {
    const BvSpectralModel *spectral = &harmonics->spectral;
    int truncation = harmonics->model.truncation;
    for (int first = wind ? 1 : 0, last = 0; first <= truncation; first = last + 1) {
        last = first + first / 8 < truncation ? first + first / 8 : truncation;
        BV_TRY(bv_table_file_print(
            table, "%s,%s,%s,%d,%d,%.6g,%.6g\n", bv_time_text(comparison->time).text,
            bv_number_text((double)comparison->lead / BV_HOUR).text, wind ? "wind" : "height",
            first, last, band_power(spectral, harmonics->state, wind, first, last),
            band_power(spectral, harmonics->reference, wind, first, last)));
    }
    return NULL;
}

BvError *bv_harmonics_print_spectra(BvHarmonics *harmonics, const BvComparison *comparison,
                                    BvTableFile *table) {
    double *const *known = comparison->reference->values;
    BV_TRY(analyse(harmonics, comparison->forecast, harmonics->state));
    BV_TRY(analyse(harmonics, comparison->reference, harmonics->reference));
    bv_vector_add(harmonics->model.space.size, -1, harmonics->reference, harmonics->state);
    if (known[BV_FIELD_HEIGHT])
        BV_TRY(print_spectrum(harmonics, comparison, false, table));
    if (known[BV_FIELD_VORTICITY] && known[BV_FIELD_DIVERGENCE])
        BV_TRY(print_spectrum(harmonics, comparison, true, table));
    return NULL;
}
