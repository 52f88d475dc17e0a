#include "model/sphere/spectral_points.h"

#include "model/sphere/spectral_model.h"

enum {
    WINDS = 2, /* rows of the pass that hold the wind times cos(lat) */
    ROWS = 3
};

typedef struct {
    const BvSpectralModel *spectral;
    size_t count;
    double *grids[ROWS]; /* local */
} Conversion;

static void scale_winds(const Conversion *conversion, bool divide) {
    const BvSphere *sphere = conversion->spectral->sphere;
    size_t length = 2 * (size_t)sphere->grid.columns;
    for (int row = 0; row < WINDS; row++)
        for (int pair = 0; pair < sphere->pair_count; pair++) {
            double cosine = sphere->cosines[sphere->first_pair + pair];
            bv_vector_scale(length, divide ? 1 / cosine : cosine,
                            conversion->grids[row] + length * (size_t)pair);
        }
}

/* `to_points`, or with BV_PASS_ADJOINT the transpose of `from_points`. */
static BvError *synthesise(const Conversion *conversion, BvPassMode mode, const double *state,
                           double *values) {
    const BvSpectralModel *spectral = conversion->spectral;
    BvPassInput input = {.winds = 1,
                         .scalars = 1,
                         .vorticity = {state + bv_spectral_offset(spectral, BV_STATE_VORTICITY)},
                         .scalar = {state + bv_spectral_offset(spectral, BV_STATE_HEIGHT)}};
    if (spectral->fields > BV_STATE_DIVERGENCE)
        input.divergence[0] = state + bv_spectral_offset(spectral, BV_STATE_DIVERGENCE);
    BV_TRY(bv_transform_to_grid(spectral->transform, mode, &input, conversion->grids));
    scale_winds(conversion, mode == BV_PASS_FORWARD);
    for (size_t row = 0; row < ROWS; row++)
        BV_TRY(bv_sphere_gather_grid(spectral->sphere, conversion->grids[row],
                                     values + row * conversion->count));
    return NULL;
}

/* `from_points`, or with BV_PASS_ADJOINT the transpose of `to_points`. */
static BvError *analyse(const Conversion *conversion, BvPassMode mode, const double *values,
                        double *state) {
    const BvSpectralModel *spectral = conversion->spectral;
    for (size_t row = 0; row < ROWS; row++)
        bv_sphere_scatter_grid(spectral->sphere, values + row * conversion->count,
                               conversion->grids[row]);
    scale_winds(conversion, mode == BV_PASS_ADJOINT);
    BvPassOutput output = {.winds = 1, .scalars = 1};
    output.vorticity[0] = state + bv_spectral_offset(spectral, BV_STATE_VORTICITY);
    output.scalar[0] = state + bv_spectral_offset(spectral, BV_STATE_HEIGHT);
    if (spectral->fields > BV_STATE_DIVERGENCE)
        output.divergence[0] = state + bv_spectral_offset(spectral, BV_STATE_DIVERGENCE);
    return bv_transform_from_grid(spectral->transform, mode,
                                  (const double *const *)conversion->grids, &output);
}

static BvError *to_points(void *context, const double *state, double *values) {
    return synthesise(context, BV_PASS_FORWARD, state, values);
}

static BvError *to_points_adjoint(void *context, const double *values, double *state) {
    return analyse(context, BV_PASS_ADJOINT, values, state);
}

static BvError *from_points(void *context, const double *values, double *state) {
    return analyse(context, BV_PASS_FORWARD, values, state);
}

static BvError *from_points_adjoint(void *context, const double *state, double *values) {
    return synthesise(context, BV_PASS_ADJOINT, state, values);
}

BvError *bv_spectral_points(BvModel *model, BvArena *arena, BvPoints *points) {
    size_t columns = (size_t)model->grid.columns, count = (size_t)model->grid.rows * columns;
    BvPoint *places = NULL;
    double *latitudes = NULL, *longitudes = NULL;
    BV_NEW(arena, places, count);
    BV_NEW(arena, latitudes, count);
    BV_NEW(arena, longitudes, count);
    for (size_t i = 0; i < count; i++) {
        latitudes[i] = model->grid.latitudes[i / columns];
        longitudes[i] = 360.0 * (double)(i % columns) / (double)columns;
        places[i] = bv_point(latitudes[i], longitudes[i]);
    }
    Conversion *conversion = NULL;
    BV_NEW(arena, conversion, 1);
    *conversion = (Conversion){.spectral = bv_spectral_model(model), .count = count};
    for (size_t row = 0; row < ROWS; row++)
        BV_NEW(arena, conversion->grids[row], bv_sphere_grid_size(conversion->spectral->sphere));
    BvSpace space = bv_space_replicated(ROWS * count);
    *points = (BvPoints){
        .count = count,
        .places = places,
        .latitudes = latitudes,
        .longitudes = longitudes,
        .field_count = ROWS,
        .fields = {BV_FIELD_U, BV_FIELD_V, BV_FIELD_HEIGHT},
        .to_points = {"to points", model->space, space, to_points, to_points_adjoint, conversion},
        .from_points = {"from points", space, model->space, from_points, from_points_adjoint,
                        conversion}};
    return NULL;
}
