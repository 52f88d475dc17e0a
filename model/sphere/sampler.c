/* Values of a spectral state at any places. Each row serves its samples inside the transform's
 * pass, while it is in cache, so no grid is ever stored. See stencils.h for the plan. */
#include "base/phases.h"
#include "model/sphere/spectral_model.h"
#include "model/sphere/stencils.h"

typedef struct {
    const BvSpectralModel *spectral;
    BvStencils plan;
    int winds, scalars;
    BvField row_fields[BV_PASS_MAX_ROWS]; /* what each row of the pass holds */
    double *line;                         /* one line, with its first columns again at the end */
    double *from_wind;     /* a state, if the adjoint has both winds and their derivatives to add */
    const double *forcing; /* the adjoint's input */
} Sampler;

static bool is_wind(BvField field) {
    return field == BV_FIELD_U || field == BV_FIELD_V;
}

/* Rows hold the wind times cos(lat). Beyond a pole, east and north point the other way. */
static double line_factor(const BvSphere *sphere, BvField field, BvLine line) {
    return is_wind(field) ? (line.turned ? -1 : 1) / sphere->cosines[line.pair] : 1;
}

static void read_line(const BvSphere *sphere, BvField field, BvLine line, const double *row,
                      double *values) {
    int columns = sphere->grid.columns, shift = line.turned ? columns / 2 : 0;
    double factor = line_factor(sphere, field, line);
    for (int c = 0; c < columns - shift; c++)
        values[c] = factor * row[2 * (c + shift) + line.south];
    for (int c = 0; c < shift; c++)
        values[c + shift] = factor * row[2 * c + line.south];
    for (int c = 0; c < BV_STENCIL; c++)
        values[columns + c] = values[c];
}

static void read_line_adjoint(const BvSphere *sphere, BvField field, BvLine line, double *values,
                              double *row) {
    int columns = sphere->grid.columns, shift = line.turned ? columns / 2 : 0;
    double factor = line_factor(sphere, field, line);
    for (int c = BV_STENCIL - 1; c >= 0; c--)
        values[c] += values[columns + c];
    for (int c = 0; c < columns - shift; c++)
        row[2 * (c + shift) + line.south] += factor * values[c];
    for (int c = 0; c < shift; c++)
        row[2 * c + line.south] += factor * values[c + shift];
}

/* The terms of the band's `j`th line. Even and odd columns are summed apart, in two lanes. */
static void make_terms(const BvBand *band, int j, const double *values) {
    double *restrict terms = band->terms[j];
    for (int i = 0; i < band->count; i++) {
        const BvStencil *stencil = &band->stencils[i];
        const double *near = values + stencil->column, *along = stencil->along;
        double even = along[0] * near[0], odd = along[1] * near[1];
        for (int c = 2; c < BV_STENCIL; c += 2) {
            even += along[c] * near[c];
            odd += along[c + 1] * near[c + 1];
        }
        terms[i] = stencil->across[j] * (even + odd);
    }
}

static void make_terms_adjoint(const BvBand *band, int j, const double *forcing,
                               double *restrict values) {
    for (int i = 0; i < band->count; i++) {
        const BvStencil *stencil = &band->stencils[i];
        double term = stencil->across[j] * forcing[stencil->sample];
        for (int c = 0; c < BV_STENCIL; c++)
            values[stencil->column + c] += term * stencil->along[c];
    }
}

/* The band that has line `index` as its `j`th, or NULL if it has no samples. */
static const BvBand *band_using(const Sampler *sampler, BvField field, int index, int j) {
    const BvBand *bands = sampler->plan.bands[field];
    int b = index + BV_STENCIL_REACH - j;
    bool exists = bands && b >= 0 && b <= sampler->spectral->sphere->grid.rows;
    return exists && bands[b].count ? &bands[b] : NULL;
}

static void sample_line(const Sampler *sampler, BvField field, int index, BvLine line,
                        double *row) {
    bool read = false;
    for (int j = 0; j < BV_STENCIL; j++) {
        const BvBand *band = band_using(sampler, field, index, j);
        if (!band)
            continue;
        if (!read)
            read_line(sampler->spectral->sphere, field, line, row, sampler->line);
        read = true;
        make_terms(band, j, sampler->line);
    }
}

static void sample_line_adjoint(const Sampler *sampler, BvField field, int index, BvLine line,
                                double *row) {
    const BvSphere *sphere = sampler->spectral->sphere;
    bool forced = false;
    for (int j = 0; j < BV_STENCIL; j++) {
        const BvBand *band = band_using(sampler, field, index, j);
        if (!band)
            continue;
        if (!forced)
            bv_vector_zero((size_t)sphere->grid.columns + BV_STENCIL, sampler->line);
        forced = true;
        make_terms_adjoint(band, j, sampler->forcing, sampler->line);
    }
    if (forced)
        read_line_adjoint(sphere, field, line, sampler->line, row);
}

typedef void LineFunction(const Sampler *sampler, BvField field, int index, BvLine line,
                          double *row);

/* A pair's lines are its two rows and, near the poles, their images beyond. */
static void visit_lines(const Sampler *sampler, int pair, void *const *rows, LineFunction *visit) {
    const BvSphere *sphere = sampler->spectral->sphere;
    int last = pair < BV_STENCIL_REACH ? BV_STENCIL_REACH : 0;
    for (int beyond = 0; beyond <= last; beyond++)
        for (int end = 0; end < 2; end++) {
            int from_pole = beyond ? -beyond : pair;
            int index = end ? sphere->grid.rows - 1 - from_pole : from_pole;
            BvLine line = bv_stencil_line(sphere, index);
            for (int r = 0; line.pair == pair && r < 2 * sampler->winds + sampler->scalars; r++)
                visit(sampler, sampler->row_fields[r], index, line, rows[r]);
        }
}

static void sample_rows(void *context, int pair, void *const *synthesised, void *const *analysed) {
    (void)analysed;
    visit_lines(context, pair, synthesised, sample_line);
}

static void sample_rows_adjoint(void *context, int pair, void *const *synthesised,
                                void *const *analysed) {
    (void)synthesised;
    const Sampler *sampler = context;
    for (int r = 0; r < 2 * sampler->winds + sampler->scalars; r++)
        bv_vector_zero(2 * (size_t)sampler->spectral->sphere->grid.columns, analysed[r]);
    visit_lines(sampler, pair, analysed, sample_line_adjoint);
}

static double sum_terms(const BvBand *band, int i) {
    double sum = band->terms[0][i];
    for (int j = 1; j < BV_STENCIL; j++)
        sum += band->terms[j][i];
    return sum;
}

/* A band's only owner sends sums; the owners of a shared band send terms, and all sum them. */
static BvError *replicate(const Sampler *sampler, double *output) {
    const BvSphere *sphere = sampler->spectral->sphere;
    const BvStencils *plan = &sampler->plan;
    for (int field = 0; field < BV_FIELD_COUNT; field++)
        for (int b = 0; plan->bands[field] && b <= sphere->grid.rows; b++) {
            const BvBand *band = &plan->bands[field][b];
            for (int i = 0; band->owner == sphere->team->rank && i < band->count; i++)
                band->sums[i] = sum_terms(band, i);
        }
    bv_count_gather(sphere->team, plan->sizes);
    BV_TRY(bv_mpi(MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, plan->message, plan->sizes,
                                 plan->starts, MPI_DOUBLE, sphere->team->communicator)));
    for (int field = 0; field < BV_FIELD_COUNT; field++)
        for (int b = 0; plan->bands[field] && b <= sphere->grid.rows; b++) {
            const BvBand *band = &plan->bands[field][b];
            for (int i = 0; i < band->count; i++)
                output[band->stencils[i].sample] = band->sums ? band->sums[i] : sum_terms(band, i);
        }
    return NULL;
}

/* A scalar field's part of a state; NULL for the divergence of a model that has none. */
static double *state_part(const BvSpectralModel *spectral, const double *state, BvField field) {
    int part = field == BV_FIELD_HEIGHT      ? BV_STATE_HEIGHT
               : field == BV_FIELD_VORTICITY ? BV_STATE_VORTICITY
                                             : BV_STATE_DIVERGENCE;
    return part < spectral->fields ? (double *)state + bv_spectral_offset(spectral, part) : NULL;
}

static BvError *apply(void *context, const double *state, double *output) {
    Sampler *sampler = context;
    const BvSpectralModel *spectral = sampler->spectral;
    if (!sampler->winds && !sampler->scalars)
        return NULL;
    BvPassInput input = {.winds = sampler->winds,
                         .scalars = sampler->scalars,
                         .vorticity = {state_part(spectral, state, BV_FIELD_VORTICITY)},
                         .divergence = {state_part(spectral, state, BV_FIELD_DIVERGENCE)}};
    for (int s = 0; s < input.scalars; s++)
        input.scalar[s] = state_part(spectral, state, sampler->row_fields[2 * input.winds + s]);
    BV_TRY(bv_transform_pass(spectral->transform, BV_PASS_FORWARD, &input, sample_rows, sampler,
                             NULL));
    return replicate(sampler, output);
}

static BvError *apply_adjoint(void *context, const double *forcing, double *state) {
    Sampler *sampler = context;
    const BvSpectralModel *spectral = sampler->spectral;
    size_t size = bv_spectral_offset(spectral, spectral->fields);
    bv_vector_zero(size, state);
    if (!sampler->winds && !sampler->scalars)
        return NULL;
    double *wind = sampler->from_wind ? sampler->from_wind : state;
    BvPassOutput output = {.winds = sampler->winds,
                           .scalars = sampler->scalars,
                           .vorticity = {state_part(spectral, wind, BV_FIELD_VORTICITY)},
                           .divergence = {state_part(spectral, wind, BV_FIELD_DIVERGENCE)}};
    for (int s = 0; s < output.scalars; s++)
        output.scalar[s] = state_part(spectral, state, sampler->row_fields[2 * output.winds + s]);
    sampler->forcing = forcing;
    BV_TRY(bv_transform_pass(spectral->transform, BV_PASS_ADJOINT, NULL, sample_rows_adjoint,
                             sampler, &output));
    if (sampler->from_wind)
        bv_vector_add(size, 1, sampler->from_wind, state);
    return NULL;
}

/* Only the fields that have samples are transformed. */
static void choose_rows(Sampler *sampler) {
    BvBand *const *bands = sampler->plan.bands;
    sampler->winds = bands[BV_FIELD_U] || bands[BV_FIELD_V];
    sampler->row_fields[0] = BV_FIELD_U;
    sampler->row_fields[1] = BV_FIELD_V;
    for (BvField field = 0; field < BV_FIELD_COUNT; field++)
        if (bands[field] && !is_wind(field))
            sampler->row_fields[2 * sampler->winds + sampler->scalars++] = field;
}

BvError *bv_spectral_sampler(BvModel *model, BvArena *arena, size_t count, const BvSample *samples,
                             BvLinear *sampler) {
    Sampler *made = NULL;
    BV_NEW(arena, made, 1);
    made->spectral = bv_spectral_model(model);
    const BvSphere *sphere = made->spectral->sphere;
    BV_TRY(bv_stencils_create(arena, sphere, count, samples, &made->plan));
    choose_rows(made);
    BV_NEW(arena, made->line, (size_t)sphere->grid.columns + BV_STENCIL);
    BvBand *const *bands = made->plan.bands;
    if (made->winds && (bands[BV_FIELD_VORTICITY] || bands[BV_FIELD_DIVERGENCE]))
        BV_NEW(arena, made->from_wind, model->space.size);
    *sampler = (BvLinear){.name = "interpolation",
                          .domain = model->space,
                          .range = bv_space_replicated(count),
                          .apply = apply,
                          .apply_adjoint = apply_adjoint,
                          .context = made};
    return NULL;
}
