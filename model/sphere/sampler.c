/* Values of a spectral state at any places. A pass leaves this rank's lines in a store that all
 * samplers of a sphere share, and each stencil is then read once. See stencils.h for the plan. */
#include "base/phases.h"
#include "base/vectorise.h"
#include "model/sphere/spectral_model.h"
#include "model/sphere/stencils.h"

/* The fields of a layer at one point. Lanes never mix, so every processor gives the same bits. */
typedef double Point __attribute__((vector_size(BV_LANES * sizeof(double)), may_alias));
_Static_assert(BV_STENCIL == 6 && BV_LANES == 4, "the loops below are written out");

typedef struct {
    const BvSpectralModel *spectral;
    BvTransform *transform;
    bool single; /* the transform's rows are floats */
    BvStencils plan;
    int winds, scalars;
    BvField row_fields[BV_PASS_MAX_ROWS]; /* what each row of the pass holds */
    /* By line, from -BV_STENCIL_REACH; NULL for another rank's. Each has its first columns again at
     * its end. */
    Point **lines[BV_LAYERS];
    Point *places;     /* work: one for each stencil of a band */
    double *spare_row; /* stands in for the fields that the pass does not hold */
    double *from_wind; /* a state, if the adjoint has both winds and their derivatives to add */
} Sampler;

_Static_assert(BV_FIELD_U / BV_LANES == BV_FIELD_V / BV_LANES, "a pass has both or neither");

static bool is_wind(BvField field) {
    return field == BV_FIELD_U || field == BV_FIELD_V;
}

/* A layer's rows in a pass, and what turns each into its field. */
typedef struct {
    void *rows[BV_LANES];
    double factors[BV_LANES];
} Lanes;

/* Rows hold the wind times cos(lat). */
static Lanes find_lanes(const Sampler *sampler, unsigned layer, int pair, void *const *rows) {
    Lanes lanes = {0};
    for (int lane = 0; lane < BV_LANES; lane++)
        lanes.rows[lane] = sampler->spare_row;
    for (int r = 0; r < 2 * sampler->winds + sampler->scalars; r++) {
        BvField field = sampler->row_fields[r];
        if (field / BV_LANES != layer)
            continue;
        lanes.rows[field % BV_LANES] = rows[r];
        lanes.factors[field % BV_LANES] =
            is_wind(field) ? 1 / sampler->spectral->sphere->cosines[pair] : 1;
    }
    return lanes;
}

/* Between rows of doubles or floats and their northern and southern lines. */
#define DEFINE_ROW_COPIES(Real)                                                                    \
    BV_VECTORISED static void split_##Real(size_t columns, Lanes lanes, double *north,             \
                                           double *south) {                                        \
        BV_INDEPENDENT for (size_t c = 0; c < columns; c++) {                                      \
            for (size_t lane = 0; lane < BV_LANES; lane++) {                                       \
                north[BV_LANES * c + lane] =                                                       \
                    lanes.factors[lane] * ((const Real *)lanes.rows[lane])[2 * c];                 \
                south[BV_LANES * c + lane] =                                                       \
                    lanes.factors[lane] * ((const Real *)lanes.rows[lane])[2 * c + 1];             \
            }                                                                                      \
        }                                                                                          \
    }                                                                                              \
    BV_VECTORISED static void join_##Real(size_t columns, Lanes lanes, const double *north,        \
                                          const double *south) {                                   \
        BV_INDEPENDENT for (size_t c = 0; c < columns; c++) {                                      \
            for (size_t lane = 0; lane < BV_LANES; lane++) {                                       \
                ((Real *)lanes.rows[lane])[2 * c] =                                                \
                    (Real)(lanes.factors[lane] * north[BV_LANES * c + lane]);                      \
                ((Real *)lanes.rows[lane])[2 * c + 1] =                                            \
                    (Real)(lanes.factors[lane] * south[BV_LANES * c + lane]);                      \
            }                                                                                      \
        }                                                                                          \
    }
DEFINE_ROW_COPIES(double)
DEFINE_ROW_COPIES(float)

static void store_rows(void *context, int pair, void *const *synthesised, void *const *analysed) {
    (void)analysed;
    const Sampler *sampler = context;
    const BvGrid *grid = &sampler->spectral->sphere->grid;
    size_t columns = (size_t)grid->columns;
    for (unsigned layer = 0; layer < BV_LAYERS; layer++) {
        Point *const *lines = sampler->lines[layer];
        if (!lines)
            continue;
        Point *north = lines[pair], *south = lines[grid->rows - 1 - pair];
        Lanes lanes = find_lanes(sampler, layer, pair, synthesised);
        if (sampler->single)
            split_float(columns, lanes, (double *)north, (double *)south);
        else
            split_double(columns, lanes, (double *)north, (double *)south);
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
    const BvGrid *grid = &sampler->spectral->sphere->grid;
    size_t columns = (size_t)grid->columns;
    for (unsigned layer = 0; layer < BV_LAYERS; layer++) {
        Point *const *lines = sampler->lines[layer];
        if (!lines)
            continue;
        Point *north = lines[pair], *south = lines[grid->rows - 1 - pair];
        for (size_t c = BV_STENCIL; c-- > 0;) {
            north[c] += north[columns + c];
            south[c] += south[columns + c];
        }
        Lanes lanes = find_lanes(sampler, layer, pair, analysed);
        if (sampler->single)
            join_float(columns, lanes, (double *)north, (double *)south);
        else
            join_double(columns, lanes, (double *)north, (double *)south);
    }
}

/* Makes the lines beyond the poles, where east and north point the other way, or the adjoint. */
BV_VECTORISED static void cross_poles(const Sampler *sampler, int layer, bool adjoint) {
    const BvSphere *sphere = sampler->spectral->sphere;
    int rows = sphere->grid.rows, columns = sphere->grid.columns;
    for (int k = -BV_STENCIL_REACH; k < BV_STENCIL_REACH; k++) {
        int index = k < 0 ? k : rows + k;
        BvLine line = bv_stencil_line(sphere, index);
        Point *image = sampler->lines[layer][index];
        Point *source = sampler->lines[layer][line.south ? rows - 1 - line.pair : line.pair];
        Point signs = {0};
        for (int lane = 0; lane < BV_LANES; lane++)
            signs[lane] = line.turned && is_wind((BvField)(layer * BV_LANES + lane)) ? -1 : 1;
        int from = line.turned ? columns / 2 : 0;
        for (int c = 0; image && c < columns + BV_STENCIL; c++) {
            if (adjoint)
                source[from] += signs * image[c];
            else
                image[c] = signs * source[from];
            from = from + 1 < columns ? from + 1 : 0;
        }
    }
}

/* The term of a stencil's `j`th line. Even and odd columns are summed apart. */
static inline void find_term(const BvStencil *stencil, int j, const Point *line, Point *term) {
    const Point *near = line + stencil->column;
    const double *along = stencil->along;
    *term = stencil->across[j] * ((along[0] * near[0] + along[2] * near[2] + along[4] * near[4]) +
                                  (along[1] * near[1] + along[3] * near[3] + along[5] * near[5]));
}

static inline void prefetch(const BvStencil *stencil) {
    __builtin_prefetch(stencil + BV_STENCILS_AHEAD);
    __builtin_prefetch(stencil[BV_STENCILS_AHEAD].across + 2);
}

static inline void pick_samples(const BvBand *band, const Point *places, double *values) {
    for (int i = 0; i < band->count; i++)
        values[i] = ((const double *)places)[band->lanes[i]];
}

/* A band's only owner sends sums; the owners of a shared band send terms, and all sum them. */
BV_VECTORISED static void sample_band(const BvBand *band, Point *const *restrict lines,
                                      Point *restrict places) {
    for (int j = 0; !band->sums && j < BV_STENCIL; j++) {
        if (!lines[j])
            continue;
        for (int i = 0; i < band->places; i++)
            find_term(&band->stencils[i], j, lines[j], &places[i]);
        pick_samples(band, places, band->terms[j]);
    }
    if (!band->sums)
        return;
    for (int i = 0; i < band->places; i++) {
        const BvStencil *stencil = &band->stencils[i];
        Point sum, term;
        prefetch(stencil);
        find_term(stencil, 0, lines[0], &sum);
#pragma GCC unroll 6
        for (int j = 1; j < BV_STENCIL; j++) {
            find_term(stencil, j, lines[j], &term);
            sum += term;
        }
        places[i] = sum;
    }
    pick_samples(band, places, band->sums);
}

/* `places` is zero before and after. */
BV_VECTORISED static void sample_band_adjoint(const BvBand *band, const double *forcing,
                                              Point *const *restrict lines,
                                              Point *restrict places) {
    for (int i = 0; i < band->count; i++)
        ((double *)places)[band->lanes[i]] = forcing[band->samples[i]];
    for (int i = 0; i < band->places; i++) {
        const BvStencil *stencil = &band->stencils[i];
        prefetch(stencil);
        Point spread[BV_STENCIL];
#pragma GCC unroll 6
        for (int k = 0; k < BV_STENCIL; k++)
            spread[k] = places[i] * stencil->along[k];
        places[i] = (Point){0};
        int column = stencil->column;
#pragma GCC unroll 6
        for (int j = 0; j < BV_STENCIL; j++) {
            if (!lines[j])
                continue;
            Point *near = lines[j] + column;
            double across = stencil->across[j];
#pragma GCC unroll 6
            for (int k = 0; k < BV_STENCIL; k++)
                near[k] += across * spread[k];
        }
    }
}

static void sample_layer(const Sampler *sampler, int layer) {
    const BvBand *bands = sampler->plan.bands[layer];
    cross_poles(sampler, layer, false);
    for (int b = 0; b <= sampler->spectral->sphere->grid.rows; b++)
        if (bands[b].stencils)
            sample_band(&bands[b], sampler->lines[layer] + b - BV_STENCIL_REACH, sampler->places);
}

/* A line is cleared just before the first band that adds to it, so that it is in cache. */
static void sample_layer_adjoint(const Sampler *sampler, int layer, const double *forcing) {
    const BvGrid *grid = &sampler->spectral->sphere->grid;
    const BvBand *bands = sampler->plan.bands[layer];
    bv_vector_zero(BV_LANES * (size_t)sampler->plan.most_places, (double *)sampler->places);
    for (int b = 0; b <= grid->rows; b++) {
        Point *const *lines = sampler->lines[layer] + b - BV_STENCIL_REACH;
        for (int j = b ? BV_STENCIL - 1 : 0; j < BV_STENCIL; j++)
            if (lines[j])
                bv_vector_zero(BV_LANES * ((size_t)grid->columns + BV_STENCIL), (double *)lines[j]);
        if (bands[b].stencils)
            sample_band_adjoint(&bands[b], forcing, lines, sampler->places);
    }
    cross_poles(sampler, layer, true);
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
    for (int layer = 0; layer < BV_LAYERS; layer++)
        for (int b = 0; plan->bands[layer] && b <= sphere->grid.rows; b++) {
            const BvBand *band = &plan->bands[layer][b];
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
    for (int layer = 0; layer < BV_LAYERS; layer++)
        if (sampler->lines[layer])
            sample_layer(sampler, layer);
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
    for (int layer = 0; layer < BV_LAYERS; layer++)
        if (sampler->lines[layer])
            sample_layer_adjoint(sampler, layer, forcing);
    BV_TRY(bv_transform_pass(sampler->transform, BV_PASS_ADJOINT, NULL, store_rows_adjoint, sampler,
                             &output));
    if (sampler->from_wind)
        bv_vector_add(size, 1, sampler->from_wind, state);
    return NULL;
}

/* Only the fields that have samples are transformed. */
static void choose_rows(Sampler *sampler) {
    const bool *sampled = sampler->plan.sampled;
    sampler->winds = sampled[BV_FIELD_U] || sampled[BV_FIELD_V];
    sampler->row_fields[0] = BV_FIELD_U;
    sampler->row_fields[1] = BV_FIELD_V;
    for (BvField field = 0; field < BV_FLUID_FIELD_COUNT; field++)
        if (sampled[field] && !is_wind(field))
            sampler->row_fields[2 * sampler->winds + sampler->scalars++] = field;
}

/* The store has room for this rank's rows and for all lines beyond the poles. */
static BvError *place_lines(BvArena *arena, Sampler *sampler, int layer) {
    const BvSphere *sphere = sampler->spectral->sphere;
    size_t stride = (size_t)sphere->grid.columns + BV_STENCIL;
    if (!sphere->sampler_work->lines[layer])
        BV_NEW(sphere->arena, sphere->sampler_work->lines[layer],
               BV_LANES * stride * (2 * (size_t)sphere->pair_count + BV_STENCIL));
    Point **lines = NULL, *next = (Point *)sphere->sampler_work->lines[layer];
    BV_NEW(arena, lines, (size_t)sphere->grid.rows + BV_STENCIL);
    for (int i = 0; i < sphere->grid.rows + BV_STENCIL; i++) {
        int pair = bv_stencil_line(sphere, i - BV_STENCIL_REACH).pair - sphere->first_pair;
        if (pair < 0 || pair >= sphere->pair_count)
            continue;
        lines[i] = next;
        next += stride;
    }
    sampler->lines[layer] = lines + BV_STENCIL_REACH;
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
    for (int layer = 0; layer < BV_LAYERS; layer++)
        if (made->plan.bands[layer])
            BV_TRY(place_lines(arena, made, layer));
    BV_NEW(arena, made->places, (size_t)made->plan.most_places);
    BV_NEW(arena, made->spare_row, 2 * (size_t)sphere->grid.columns);
    const bool *sampled = made->plan.sampled;
    if (made->winds && (sampled[BV_FIELD_VORTICITY] || sampled[BV_FIELD_DIVERGENCE]))
        BV_NEW(arena, made->from_wind, model->space.size);
    *sampler = (BvLinear){.name = "interpolation",
                          .domain = model->space,
                          .range = bv_space_replicated(count),
                          .apply = apply,
                          .apply_adjoint = apply_adjoint,
                          .context = made};
    return NULL;
}
