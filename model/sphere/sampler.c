/* Values of a spectral state at any places. A pass leaves this rank's lines in a store that all
 * samplers of a sphere share, and each stencil is then read once. See stencils.h for the plan. */
#include "base/phases.h"
#include "base/vectorise.h"
#include "model/sphere/spectral_model.h"
#include "model/sphere/stencils.h"

typedef struct {
    const BvSpectralModel *spectral;
    BvTransform *transform;
    bool single; /* the transform's rows are floats */
    BvStencils plan;
    int winds, scalars;
    BvField row_fields[BV_PASS_MAX_ROWS]; /* what each row of the pass holds */
    /* By line, from -BV_STENCIL_REACH; NULL for another rank's. Each has its first columns again at
     * its end. */
    double **lines[BV_FIELD_COUNT];
    double *from_wind; /* a state, if the adjoint has both winds and their derivatives to add */
} Sampler;

/* Two neighbouring columns. Every processor has such vectors, so all give the same bits. */
typedef double Two __attribute__((vector_size(16), aligned(8), may_alias));
_Static_assert(BV_STENCIL == 6, "a stencil's line is three vectors");

static bool is_wind(BvField field) {
    return field == BV_FIELD_U || field == BV_FIELD_V;
}

/* Rows hold the wind times cos(lat). */
static double row_factor(const BvSphere *sphere, BvField field, int pair) {
    return is_wind(field) ? 1 / sphere->cosines[pair] : 1;
}

/* Between a row of doubles or floats and its northern and southern lines. */
#define DEFINE_ROW_COPIES(Real)                                                                    \
    BV_VECTORISED static void split_##Real(size_t columns, double factor, const Real row[],        \
                                           double *north, double *south) {                         \
        BV_INDEPENDENT for (size_t c = 0; c < columns; c++) {                                      \
            north[c] = factor * row[2 * c];                                                        \
            south[c] = factor * row[2 * c + 1];                                                    \
        }                                                                                          \
    }                                                                                              \
    BV_VECTORISED static void join_##Real(size_t columns, double factor, const double *north,      \
                                          const double *south, Real row[]) {                       \
        BV_INDEPENDENT for (size_t c = 0; c < columns; c++) {                                      \
            row[2 * c] = (Real)(factor * north[c]);                                                \
            row[2 * c + 1] = (Real)(factor * south[c]);                                            \
        }                                                                                          \
    }
DEFINE_ROW_COPIES(double)
DEFINE_ROW_COPIES(float)

static void store_rows(void *context, int pair, void *const *synthesised, void *const *analysed) {
    (void)analysed;
    const Sampler *sampler = context;
    const BvSphere *sphere = sampler->spectral->sphere;
    size_t columns = (size_t)sphere->grid.columns;
    for (int r = 0; r < 2 * sampler->winds + sampler->scalars; r++) {
        double *const *lines = sampler->lines[sampler->row_fields[r]];
        double *north = lines[pair], *south = lines[sphere->grid.rows - 1 - pair];
        double factor = row_factor(sphere, sampler->row_fields[r], pair);
        if (sampler->single)
            split_float(columns, factor, synthesised[r], north, south);
        else
            split_double(columns, factor, synthesised[r], north, south);
        for (size_t c = 0; c < BV_STENCIL; c++) {
            north[columns + c] = north[c];
            south[columns + c] = south[c];
        }
    }
}

static void store_rows_adjoint(void *context, int pair, void *const *synthesised,
                               void *const *analysed) {
    (void)synthesised;
    const Sampler *sampler = context;
    const BvSphere *sphere = sampler->spectral->sphere;
    size_t columns = (size_t)sphere->grid.columns;
    for (int r = 0; r < 2 * sampler->winds + sampler->scalars; r++) {
        double *const *lines = sampler->lines[sampler->row_fields[r]];
        double *north = lines[pair], *south = lines[sphere->grid.rows - 1 - pair];
        double factor = row_factor(sphere, sampler->row_fields[r], pair);
        for (size_t c = BV_STENCIL; c-- > 0;) {
            north[c] += north[columns + c];
            south[c] += south[columns + c];
        }
        if (sampler->single)
            join_float(columns, factor, north, south, analysed[r]);
        else
            join_double(columns, factor, north, south, analysed[r]);
    }
}

/* Makes the lines beyond the poles, where east and north point the other way, or the adjoint. */
static void cross_poles(const Sampler *sampler, BvField field, bool adjoint) {
    const BvSphere *sphere = sampler->spectral->sphere;
    int rows = sphere->grid.rows, columns = sphere->grid.columns;
    for (int k = -BV_STENCIL_REACH; k < BV_STENCIL_REACH; k++) {
        int index = k < 0 ? k : rows + k;
        BvLine line = bv_stencil_line(sphere, index);
        double *image = sampler->lines[field][index];
        double *source = sampler->lines[field][line.south ? rows - 1 - line.pair : line.pair];
        double sign = line.turned && is_wind(field) ? -1 : 1;
        int from = line.turned ? columns / 2 : 0;
        for (int c = 0; image && c < columns + BV_STENCIL; c++) {
            if (adjoint)
                source[from] += sign * image[c];
            else
                image[c] = sign * source[from];
            from = from + 1 < columns ? from + 1 : 0;
        }
    }
}

/* The term of a stencil's `j`th line. Even and odd columns are summed apart. */
static inline double term(const BvStencil *stencil, int j, const double *line) {
    const Two *near = (const Two *)(line + stencil->column), *along = (const Two *)stencil->along;
    Two sums = along[0] * near[0] + along[1] * near[1] + along[2] * near[2];
    return stencil->across[j] * (sums[0] + sums[1]);
}

/* A band's only owner sends sums; the owners of a shared band send terms, and all sum them. */
BV_VECTORISED static void sample_band(const BvBand *band, double *const *lines) {
    for (int i = 0; band->sums && band->stencils && i < band->count; i++) {
        const BvStencil *stencil = &band->stencils[i];
        __builtin_prefetch(stencil + BV_STENCILS_AHEAD);
        __builtin_prefetch(stencil[BV_STENCILS_AHEAD].across + 2);
        band->sums[i] = term(stencil, 0, lines[0]) + term(stencil, 1, lines[1]) +
                        term(stencil, 2, lines[2]) + term(stencil, 3, lines[3]) +
                        term(stencil, 4, lines[4]) + term(stencil, 5, lines[5]);
    }
    for (int j = 0; !band->sums && j < BV_STENCIL; j++)
        for (int i = 0; lines[j] && i < band->count; i++)
            band->terms[j][i] = term(&band->stencils[i], j, lines[j]);
}

BV_VECTORISED static void sample_band_adjoint(const BvBand *band, const double *forcing,
                                              double *const *lines) {
    for (int i = 0; band->stencils && i < band->count; i++) {
        const BvStencil *stencil = &band->stencils[i];
        __builtin_prefetch(stencil + BV_STENCILS_AHEAD);
        __builtin_prefetch(stencil[BV_STENCILS_AHEAD].across + 2);
        const Two *along = (const Two *)stencil->along;
        double value = forcing[band->samples[i]];
        Two west = value * along[0], middle = value * along[1], east = value * along[2];
        int column = stencil->column;
#pragma GCC unroll 6
        for (int j = 0; j < BV_STENCIL; j++) {
            if (!lines[j])
                continue;
            Two *near = (Two *)(lines[j] + column);
            double across = stencil->across[j];
            near[0] += across * west;
            near[1] += across * middle;
            near[2] += across * east;
        }
    }
}

static void sample_field(const Sampler *sampler, BvField field) {
    cross_poles(sampler, field, false);
    for (int b = 0; b <= sampler->spectral->sphere->grid.rows; b++)
        sample_band(&sampler->plan.bands[field][b], sampler->lines[field] + b - BV_STENCIL_REACH);
}

/* A line is cleared just before the first band that adds to it, so that it is in cache. */
static void sample_field_adjoint(const Sampler *sampler, BvField field, const double *forcing) {
    const BvGrid *grid = &sampler->spectral->sphere->grid;
    for (int b = 0; b <= grid->rows; b++) {
        double *const *lines = sampler->lines[field] + b - BV_STENCIL_REACH;
        for (int j = b ? BV_STENCIL - 1 : 0; j < BV_STENCIL; j++)
            if (lines[j])
                bv_vector_zero((size_t)grid->columns + BV_STENCIL, lines[j]);
        if (sampler->plan.bands[field])
            sample_band_adjoint(&sampler->plan.bands[field][b], forcing, lines);
    }
    cross_poles(sampler, field, true);
}

static double sum_terms(const BvBand *band, int i) {
    double sum = band->terms[0][i];
    for (int j = 1; j < BV_STENCIL; j++)
        sum += band->terms[j][i];
    return sum;
}

static BvError *replicate(const Sampler *sampler, double *output) {
    const BvSphere *sphere = sampler->spectral->sphere;
    const BvStencils *plan = &sampler->plan;
    bv_count_gather(sphere->team, plan->sizes);
    BV_TRY(bv_mpi(MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, plan->message, plan->sizes,
                                 plan->starts, MPI_DOUBLE, sphere->team->communicator)));
    for (int field = 0; field < BV_FIELD_COUNT; field++)
        for (int b = 0; plan->bands[field] && b <= sphere->grid.rows; b++) {
            const BvBand *band = &plan->bands[field][b];
            for (int i = 0; i < band->count; i++)
                output[band->samples[i]] = band->sums ? band->sums[i] : sum_terms(band, i);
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
    BV_TRY(
        bv_transform_pass(sampler->transform, BV_PASS_FORWARD, &input, store_rows, sampler, NULL));
    for (BvField field = 0; field < BV_FIELD_COUNT; field++)
        if (sampler->plan.bands[field])
            sample_field(sampler, field);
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
    for (int r = 0; r < 2 * output.winds + output.scalars; r++)
        sample_field_adjoint(sampler, sampler->row_fields[r], forcing);
    BV_TRY(bv_transform_pass(sampler->transform, BV_PASS_ADJOINT, NULL, store_rows_adjoint, sampler,
                             &output));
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

/* The store has room for this rank's rows and for all lines beyond the poles. */
static BvError *place_lines(BvArena *arena, Sampler *sampler, BvField field) {
    const BvSphere *sphere = sampler->spectral->sphere;
    size_t stride = ((size_t)sphere->grid.columns + BV_STENCIL + 7) / 8 * 8;
    if (!sphere->sampler_work->lines[field])
        BV_NEW(sphere->arena, sphere->sampler_work->lines[field],
               stride * (2 * (size_t)sphere->pair_count + BV_STENCIL));
    double **lines = NULL, *next = sphere->sampler_work->lines[field];
    BV_NEW(arena, lines, (size_t)sphere->grid.rows + BV_STENCIL);
    for (int i = 0; i < sphere->grid.rows + BV_STENCIL; i++) {
        int pair = bv_stencil_line(sphere, i - BV_STENCIL_REACH).pair - sphere->first_pair;
        if (pair < 0 || pair >= sphere->pair_count)
            continue;
        lines[i] = next;
        next += stride;
    }
    sampler->lines[field] = lines + BV_STENCIL_REACH;
    return NULL;
}

static BvError *choose_transform(const BvModel *model, Sampler *sampler) {
    const BvSphere *sphere = sampler->spectral->sphere;
    BvTransform **single = &sphere->sampler_work->single;
    sampler->single = model->precision == BV_PRECISION_SINGLE;
    if (sampler->single && !*single)
        BV_TRY(bv_transform_create(sphere->arena, sphere, BV_PRECISION_SINGLE, BV_KERNEL_BEST,
                                   single));
    sampler->transform = sampler->single ? *single : sampler->spectral->transform;
    return NULL;
}

BvError *bv_spectral_sampler(BvModel *model, BvArena *arena, size_t count, const BvSample *samples,
                             BvLinear *sampler) {
    Sampler *made = NULL;
    BV_NEW(arena, made, 1);
    made->spectral = bv_spectral_model(model);
    const BvSphere *sphere = made->spectral->sphere;
    BV_TRY(bv_stencils_create(arena, sphere, count, samples, &made->plan));
    choose_rows(made);
    BV_TRY(choose_transform(model, made));
    for (int r = 0; r < 2 * made->winds + made->scalars; r++)
        BV_TRY(place_lines(arena, made, made->row_fields[r]));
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
