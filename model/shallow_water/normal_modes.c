#include "model/shallow_water/normal_modes.h"

#include "model/dynamics/dynamics.h"
#include "model/dynamics/integration.h"
#include "model/shallow_water/hough.h"

#include <math.h>
#include <string.h>

/* Kept with the model, for the latest depth asked for. */
typedef struct BvGravityModes {
    BvArena arena;
    double depth;
    BvHoughModes *classes; /* [local order][symmetry], each without its Rossby modes */
} GravityModes;

typedef struct {
    const BvSpectralModel *spectral;
    const GravityModes *gravity;
    double slowest; /* the least frequency that counts as fast */
    bool inverse;
    double *input[2], *output[2]; /* one class's unknowns: real and imaginary parts */
} ModalMap;

static BvError *keep_gravity_modes(BvArena *arena, const BvHoughModes *all, BvHoughModes *kept) {
    size_t size = all->size, count = all->gravity_count;
    *kept = (BvHoughModes){.size = size, .gravity_count = count};
    if (count == 0)
        return NULL;
    BV_NEW(arena, kept->unknowns, size);
    BV_NEW(arena, kept->frequencies, 2 * count);
    BV_NEW_UNSET(arena, kept->vectors, 2 * count * size);
    memcpy(kept->unknowns, all->unknowns, size * sizeof *all->unknowns);
    for (size_t k = 0; k < 2 * count; k++) {
        size_t mode = k < count ? k : size - 2 * count + k;
        kept->frequencies[k] = all->frequencies[mode];
        bv_vector_copy(size, all->vectors + mode * size, kept->vectors + k * size);
    }
    return NULL;
}

static BvError *solve(const BvSphere *sphere, double depth, GravityModes *gravity) {
    bv_arena_release(&gravity->arena);
    gravity->depth = 0;
    BV_NEW(&gravity->arena, gravity->classes, 2 * (size_t)sphere->order_count);
    for (int i = 0; i < 2 * sphere->order_count; i++) {
        BvArena scratch = {0};
        BvHoughModes all;
        BvError *error =
            bv_hough_modes(&scratch, sphere->truncation, sphere->orders[i / 2], i % 2, depth, &all);
        if (!error)
            error = keep_gravity_modes(&gravity->arena, &all, &gravity->classes[i]);
        BV_TRY(bv_arena_finish(&scratch, error));
    }
    return NULL;
}

static void release(void *gravity) {
    bv_arena_release(&((GravityModes *)gravity)->arena);
}

static BvError *find_modes(BvModel *model, const double *state) {
    BvDynamics *dynamics = bv_dynamics(model);
    const BvSphere *sphere = dynamics->spectral.sphere;
    double depth = 0;
    BV_TRY(bv_dynamics_reference_depth(model, state, &depth));
    if (!dynamics->gravity_modes) {
        BV_NEW(sphere->arena, dynamics->gravity_modes, 1);
        BV_TRY(bv_arena_defer(sphere->arena, release, dynamics->gravity_modes));
    }
    if (dynamics->gravity_modes->depth == depth)
        return NULL;
    BV_TRY(bv_team_agree(model->team, solve(sphere, depth, dynamics->gravity_modes)));
    dynamics->gravity_modes->depth = depth;
    return NULL;
}

static size_t place(const ModalMap *map, int local_order, BvHoughUnknown unknown) {
    const BvSphere *sphere = map->spectral->sphere;
    return bv_spectral_offset(map->spectral, unknown.field) + sphere->order_start[local_order] +
           2 * (size_t)(unknown.degree - sphere->orders[local_order]);
}

/* A mode's amplitude c has the tendency -i frequency c, so L^-1 multiplies it by i / frequency. */
static void filter(const ModalMap *map, const BvHoughModes *modes, bool adjoint) {
    size_t size = modes->size;
    bv_vector_zero(size, map->output[0]);
    bv_vector_zero(size, map->output[1]);
    for (size_t k = 0; k < 2 * modes->gravity_count; k++) {
        double frequency = adjoint ? -modes->frequencies[k] : modes->frequencies[k];
        if (fabs(frequency) <= map->slowest)
            continue;
        const double *vector = modes->vectors + k * size;
        double real = bv_vector_dot(size, vector, map->input[0]);
        double imaginary = bv_vector_dot(size, vector, map->input[1]);
        bv_vector_add(size, map->inverse ? -imaginary / frequency : real, vector, map->output[0]);
        bv_vector_add(size, map->inverse ? real / frequency : imaginary, vector, map->output[1]);
    }
}

static void apply_to_class(const ModalMap *map, int local_order, const BvHoughModes *modes,
                           bool adjoint, const double *input, double *output) {
    bool zonal = map->spectral->sphere->orders[local_order] == 0;
    for (size_t i = 0; i < modes->size; i++) {
        BvHoughUnknown unknown = modes->unknowns[i];
        const double *value = input + place(map, local_order, unknown);
        double scale = adjoint ? 1 / unknown.scale : unknown.scale;
        double real = scale * value[0], imaginary = zonal ? 0 : scale * value[1];
        bool turned = unknown.field == BV_STATE_DIVERGENCE;
        map->input[0][i] = turned ? imaginary : real;
        map->input[1][i] = turned ? -real : imaginary;
    }
    filter(map, modes, adjoint);
    for (size_t i = 0; i < modes->size; i++) {
        BvHoughUnknown unknown = modes->unknowns[i];
        double *value = output + place(map, local_order, unknown);
        double scale = adjoint ? unknown.scale : 1 / unknown.scale;
        double real = scale * map->output[0][i], imaginary = scale * map->output[1][i];
        bool turned = unknown.field == BV_STATE_DIVERGENCE;
        value[0] = turned ? -imaginary : real;
        value[1] = zonal ? 0 : turned ? real : imaginary;
    }
}

static void apply_to_state(const ModalMap *map, bool adjoint, const double *input, double *output) {
    const BvSpectralModel *spectral = map->spectral;
    bv_vector_zero(bv_spectral_offset(spectral, spectral->fields), output);
    for (int i = 0; i < 2 * spectral->sphere->order_count; i++)
        if (map->gravity->classes[i].gravity_count > 0)
            apply_to_class(map, i / 2, &map->gravity->classes[i], adjoint, input, output);
}

static BvError *apply(void *context, const double *input, double *output) {
    apply_to_state(context, false, input, output);
    return NULL;
}

static BvError *apply_adjoint(void *context, const double *input, double *output) {
    apply_to_state(context, true, input, output);
    return NULL;
}

static BvError *create_map(BvModel *model, BvArena *arena, BvDuration cutoff, bool inverse,
                           BvLinear *linear) {
    const BvDynamics *dynamics = bv_dynamics(model);
    ModalMap *map = NULL;
    BV_NEW(arena, map, 1);
    *map = (ModalMap){.spectral = &dynamics->spectral,
                      .gravity = dynamics->gravity_modes,
                      .slowest = 2 * BV_PI / (double)cutoff,
                      .inverse = inverse};
    for (int part = 0; part < 2; part++) {
        BV_NEW(arena, map->input[part], 2 * ((size_t)model->truncation + 1));
        BV_NEW(arena, map->output[part], 2 * ((size_t)model->truncation + 1));
    }
    *linear = (BvLinear){.name = inverse ? "inverse on the fast modes" : "fast modes",
                         .domain = model->space,
                         .range = model->space,
                         .apply = apply,
                         .apply_adjoint = apply_adjoint,
                         .context = map};
    return NULL;
}

BvError *bv_shallow_water_fast_modes(BvModel *model, BvArena *arena, BvDuration cutoff,
                                     const double *state, BvFastModes *modes) {
    *modes = (BvFastModes){.model = model, .tendency = bv_dynamics_whole_tendency};
    BV_TRY(find_modes(model, state));
    BV_TRY(create_map(model, arena, cutoff, false, &modes->projection));
    return create_map(model, arena, cutoff, true, &modes->inverse);
}
