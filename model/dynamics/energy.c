#include "model/dynamics/energy.h"

#include "model/dynamics/dynamics.h"

#include <math.h>

enum {
    ROWS = 3 /* of the pass: U, V and height */
};

typedef struct {
    const BvSpectralModel *spectral;
    size_t points;          /* of the whole grid */
    double *factors, *work; /* [ROWS][points] */
    double *grids[ROWS];    /* local */
} Energy;

static BvError *apply(void *context, const double *state, double *weighted) {
    const Energy *energy = context;
    const BvSpectralModel *spectral = energy->spectral;
    BvPassInput input = {.winds = 1,
                         .scalars = 1,
                         .vorticity = {state + bv_spectral_offset(spectral, BV_STATE_VORTICITY)},
                         .scalar = {state + bv_spectral_offset(spectral, BV_STATE_HEIGHT)}};
    if (spectral->fields > BV_STATE_DIVERGENCE)
        input.divergence[0] = state + bv_spectral_offset(spectral, BV_STATE_DIVERGENCE);
    BV_TRY(bv_transform_to_grid(spectral->transform, BV_PASS_FORWARD, &input, energy->grids));
    for (size_t row = 0; row < ROWS; row++)
        BV_TRY(bv_sphere_gather_grid(spectral->sphere, energy->grids[row],
                                     weighted + row * energy->points));
    for (size_t i = 0; i < ROWS * energy->points; i++)
        weighted[i] *= energy->factors[i];
    return NULL;
}

static BvError *apply_adjoint(void *context, const double *weighted, double *state) {
    const Energy *energy = context;
    const BvSpectralModel *spectral = energy->spectral;
    for (size_t i = 0; i < ROWS * energy->points; i++)
        energy->work[i] = weighted[i] * energy->factors[i];
    for (size_t row = 0; row < ROWS; row++)
        bv_sphere_scatter_grid(spectral->sphere, energy->work + row * energy->points,
                               energy->grids[row]);
    BvPassOutput output = {.winds = 1, .scalars = 1};
    output.vorticity[0] = state + bv_spectral_offset(spectral, BV_STATE_VORTICITY);
    output.scalar[0] = state + bv_spectral_offset(spectral, BV_STATE_HEIGHT);
    if (spectral->fields > BV_STATE_DIVERGENCE)
        output.divergence[0] = state + bv_spectral_offset(spectral, BV_STATE_DIVERGENCE);
    return bv_transform_from_grid(spectral->transform, BV_PASS_ADJOINT,
                                  (const double *const *)energy->grids, &output);
}

/* g / H, in 1/s^2. */
static double height_weight(const BvDynamics *dynamics) {
    const BvDynamicsSettings *settings = &dynamics->settings;
    if (!dynamics->equations->divergent)
        return 0;
    return BV_GRAVITY /
           (settings->equivalent_depth > 0 ? settings->equivalent_depth : settings->wave_depth);
}

/* Sets the factors of the points in the box, and returns their share of the sphere. */
static double weigh(Energy *energy, const BvBox *box, const double weights[ROWS]) {
    const BvGrid *grid = &energy->spectral->sphere->grid;
    double area = 0;
    for (size_t i = 0; i < energy->points; i++) {
        int row = (int)(i / (size_t)grid->columns), column = (int)(i % (size_t)grid->columns);
        double latitude = grid->latitudes[row], share = grid->weights[row] / grid->columns;
        if (box && !bv_box_holds(box, latitude, 360.0 * column / grid->columns))
            continue;
        area += share;
        double cosine = cos(latitude * BV_DEGREE);
        const double metric[ROWS] = {cosine, cosine, 1};
        for (size_t k = 0; k < ROWS; k++)
            energy->factors[k * energy->points + i] = sqrt(share * weights[k] / 2) / metric[k];
    }
    return area;
}

BvError *bv_dynamics_energy_root(BvModel *model, BvArena *arena, const BvBox *box, unsigned fields,
                                 BvLinear *root) {
    const BvDynamics *dynamics = bv_dynamics(model);
    const double weights[ROWS] = {fields & 1U << BV_FIELD_U ? 1 : 0,
                                  fields & 1U << BV_FIELD_V ? 1 : 0,
                                  fields & 1U << BV_FIELD_HEIGHT ? height_weight(dynamics) : 0};
    BV_REQUIRE(weights[0] + weights[1] + weights[2] > 0, BV_ERROR_INPUT,
               "the energy of the %s model cannot be measured without the wind", model->name);
    Energy *energy = NULL;
    BV_NEW(arena, energy, 1);
    energy->spectral = &dynamics->spectral;
    energy->points = (size_t)model->grid.rows * (size_t)model->grid.columns;
    size_t size = ROWS * energy->points;
    BV_NEW(arena, energy->factors, size);
    BV_NEW(arena, energy->work, size);
    for (size_t row = 0; row < ROWS; row++)
        BV_NEW(arena, energy->grids[row], bv_sphere_grid_size(dynamics->spectral.sphere));
    double area = weigh(energy, box, weights);
    BV_REQUIRE(area > 0, BV_ERROR_INPUT, "the box holds no point of the %d x %d grid",
               model->grid.columns, model->grid.rows);
    bv_vector_scale(size, 1 / sqrt(area), energy->factors);
    *root = (BvLinear){"energy norm", model->space,  bv_space_replicated(size),
                       apply,         apply_adjoint, energy};
    return NULL;
}

typedef struct {
    const BvModel *model;
    size_t count;
    size_t *places; /* of each coordinate, in the global state */
    double *sizes;  /* of the coefficient there that has unit energy */
    double *global, *local;
} Inverse;

static BvError *apply_inverse(void *context, const double *coordinates, double *state) {
    const Inverse *inverse = context;
    const BvDynamics *dynamics = bv_dynamics(inverse->model);
    bv_vector_zero(inverse->model->space.global_size, inverse->global);
    for (size_t i = 0; i < inverse->count; i++)
        inverse->global[inverse->places[i]] = inverse->sizes[i] * coordinates[i];
    bv_space_scatter(&inverse->model->space, inverse->global, state);
    if (!dynamics->equations->divergent)
        bv_balance_add_height(dynamics->balance, state,
                              state + bv_spectral_offset(&dynamics->spectral, BV_STATE_HEIGHT));
    return NULL;
}

static BvError *apply_inverse_adjoint(void *context, const double *state, double *coordinates) {
    const Inverse *inverse = context;
    const BvDynamics *dynamics = bv_dynamics(inverse->model);
    bv_vector_copy(inverse->model->space.size, state, inverse->local);
    if (!dynamics->equations->divergent)
        bv_balance_add_height_adjoint(
            dynamics->balance, state + bv_spectral_offset(&dynamics->spectral, BV_STATE_HEIGHT),
            inverse->local);
    BV_TRY(bv_space_gather(&inverse->model->space, inverse->local, inverse->global));
    for (size_t i = 0; i < inverse->count; i++)
        coordinates[i] = inverse->sizes[i] * inverse->global[inverse->places[i]];
    return NULL;
}

/* Of a coefficient of 1. One of order m > 0 stands for that of -m too. */
static double coefficient_energy(const BvDynamics *dynamics, int field, int degree, bool zonal) {
    double half_square = zonal ? 0.5 : 1;
    if (field == BV_STATE_HEIGHT)
        return half_square * height_weight(dynamics);
    return degree > 0 ? half_square / bv_squared_wavenumber(degree) : 0;
}

BvError *bv_dynamics_energy_inverse_root(BvModel *model, BvArena *arena, BvLinear *root) {
    const BvDynamics *dynamics = bv_dynamics(model);
    Inverse *inverse = NULL;
    BV_NEW(arena, inverse, 1);
    BV_NEW(arena, inverse->places, model->space.global_size);
    BV_NEW(arena, inverse->sizes, model->space.global_size);
    BV_NEW(arena, inverse->global, model->space.global_size);
    BV_NEW(arena, inverse->local, model->space.size);
    inverse->model = model;
    size_t place = 0; /* in the order of bv_sphere_space */
    for (int degree = 0; degree <= model->truncation; degree++)
        for (int part = 0; part <= 2 * degree; part++)
            for (int field = 0; field < dynamics->spectral.fields; field++, place++) {
                double energy = coefficient_energy(dynamics, field, degree, part == 0);
                if (energy == 0)
                    continue;
                inverse->places[inverse->count] = place;
                inverse->sizes[inverse->count++] = 1 / sqrt(energy);
            }
    *root = (BvLinear){"inverse energy norm", bv_space_replicated(inverse->count),
                       model->space,          apply_inverse,
                       apply_inverse_adjoint, inverse};
    return NULL;
}
