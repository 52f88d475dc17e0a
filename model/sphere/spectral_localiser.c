#include "model/sphere/spectral_localiser.h"

#include "base/constants.h"
#include "base/phases.h"
#include "base/vectorise.h"
#include "model/sphere/balance.h"
#include "model/sphere/spectral_model.h"

#include <math.h>

/* Alpha's truncation is the lowest that holds this much of L's variance. */
static const double KEPT_VARIANCE = 0.99;

typedef struct {
    BvLocaliser localiser;
    int truncation;
    double *variances; /* what each degree adds to L at distance 0 */
    bool balanced;
} Localiser;

typedef struct {
    const BvSpectralModel *spectral;
    size_t members, times, size; /* the last of a state */
    BvBalance *balance;          /* NULL if wind and height are localised as they are */
    double *laplacian, *inverse; /* n (n + 1) of each coefficient, and 1 over that; 0 at n = 0 */

    BvTransform *transform; /* of alpha: its truncation on the model's grid */
    BvSpace space;          /* a spectral field of it for each member */
    double *amplitudes;     /* one such field: L^1/2 */
    double *harmonics;      /* work, in `space` */
    double **weights;       /* L^1/2 alpha of each member, as a local grid field */

    size_t width, rows;    /* numbers in a pair of rows, and such rows in a pass */
    double *perturbations; /* [time][local pair][member][row][width] */
    double *state;         /* work */
} Root;

/* What a row function works on. */
typedef struct {
    const Root *root;
    size_t time, member;
} Place;

static double *perturbation_rows(const Place *place, int pair, size_t member) {
    const Root *root = place->root;
    const BvSphere *sphere = root->spectral->sphere;
    size_t block = place->time * (size_t)sphere->pair_count + (size_t)(pair - sphere->first_pair);
    return root->perturbations + (block * root->members + member) * root->rows * root->width;
}

static double *weight_row(const Root *root, int pair, size_t member) {
    return root->weights[member] +
           (size_t)(pair - root->spectral->sphere->first_pair) * root->width;
}

static void store_rows(void *context, int pair, void *const *synthesised, void *const *analysed) {
    (void)analysed;
    const Place *place = context;
    size_t width = place->root->width;
    double *stored = perturbation_rows(place, pair, place->member);
    for (size_t row = 0; row < place->root->rows; row++)
        bv_vector_copy(width, synthesised[row], stored + row * width);
}

BV_VECTORISED static void add_product(size_t size, const double *restrict x,
                                      const double *restrict y, double *restrict sum) {
    for (size_t i = 0; i < size; i++)
        sum[i] += x[i] * y[i];
}

static void combine_rows(void *context, int pair, void *const *synthesised, void *const *analysed) {
    (void)synthesised;
    const Root *root = ((const Place *)context)->root;
    for (size_t row = 0; row < root->rows; row++)
        bv_vector_zero(root->width, analysed[row]);
    for (size_t member = 0; member < root->members; member++) {
        const double *stored = perturbation_rows(context, pair, member);
        for (size_t row = 0; row < root->rows; row++)
            add_product(root->width, stored + row * root->width, weight_row(root, pair, member),
                        analysed[row]);
    }
}

static void combine_rows_adjoint(void *context, int pair, void *const *synthesised,
                                 void *const *analysed) {
    (void)analysed;
    const Root *root = ((const Place *)context)->root;
    for (size_t member = 0; member < root->members; member++) {
        const double *stored = perturbation_rows(context, pair, member);
        for (size_t row = 0; row < root->rows; row++)
            add_product(root->width, stored + row * root->width, synthesised[row],
                        weight_row(root, pair, member));
    }
}

static double *field(const Root *root, double *state, int which) {
    return which < root->spectral->fields ? state + bv_spectral_offset(root->spectral, which)
                                          : NULL;
}

static BvPassOutput as_output(const Root *root, double *state) {
    double *vorticity = field(root, state, BV_STATE_VORTICITY);
    double *height = field(root, state, BV_STATE_HEIGHT);
    double *divergence = field(root, state, BV_STATE_DIVERGENCE);
    if (root->balance)
        return (BvPassOutput){.scalars = root->spectral->fields,
                              .scalar = {vorticity, height, divergence}};
    return (BvPassOutput){1, 1, {vorticity}, {divergence}, {height}};
}

static BvPassInput as_input(const Root *root, double *state) {
    BvPassOutput same = as_output(root, state);
    return (BvPassInput){same.winds,
                         same.scalars,
                         {same.vorticity[0]},
                         {same.divergence[0]},
                         {same.scalar[0], same.scalar[1], same.scalar[2]}};
}

static void multiply(size_t size, const double *factors, double *values) {
    for (size_t i = 0; i < size; i++)
        values[i] *= factors[i];
}

static void scale_winds(const Root *root, const double *factors, double *state) {
    for (int which = 0; which < root->spectral->fields; which++)
        if (which != BV_STATE_HEIGHT)
            multiply(root->spectral->sphere->spectral_size, factors, field(root, state, which));
}

/* In place, from a state to streamfunction, unbalanced height and velocity potential. The first
 * and the last lack a constant factor, which has no effect on the result. */
static void remove_balance(const Root *root, double *state) {
    size_t size = root->spectral->sphere->spectral_size;
    double *height = field(root, state, BV_STATE_HEIGHT);
    bv_vector_scale(size, -1, height);
    bv_balance_add_height(root->balance, field(root, state, BV_STATE_VORTICITY), height);
    bv_vector_scale(size, -1, height);
    scale_winds(root, root->inverse, state);
}

static void restore_balance(const Root *root, double *state) {
    scale_winds(root, root->laplacian, state);
    bv_balance_add_height(root->balance, field(root, state, BV_STATE_VORTICITY),
                          field(root, state, BV_STATE_HEIGHT));
}

static void restore_balance_adjoint(const Root *root, double *state) {
    bv_balance_add_height_adjoint(root->balance, field(root, state, BV_STATE_HEIGHT),
                                  field(root, state, BV_STATE_VORTICITY));
    scale_winds(root, root->laplacian, state);
}

static size_t alpha_size(const Root *root) {
    return bv_transform_sphere(root->transform)->spectral_size;
}

static void apply_amplitudes(const Root *root) {
    for (size_t member = 0; member < root->members; member++)
        multiply(alpha_size(root), root->amplitudes, root->harmonics + member * alpha_size(root));
}

/* From the harmonics to the weights, as many members a pass as it takes, or the transpose. */
static BvError *transform_weights(const Root *root, BvPassMode mode) {
    for (size_t first = 0; first < root->members; first += BV_PASS_MAX_ROWS) {
        size_t left = root->members - first;
        int count = left < BV_PASS_MAX_ROWS ? (int)left : BV_PASS_MAX_ROWS;
        BvPassInput input = {.scalars = count};
        BvPassOutput output = {.scalars = count};
        for (int k = 0; k < count; k++)
            input.scalar[k] = output.scalar[k] = root->harmonics + (first + k) * alpha_size(root);
        double *const *grids = root->weights + first;
        BV_TRY(mode == BV_PASS_FORWARD
                   ? bv_transform_to_grid(root->transform, mode, &input, grids)
                   : bv_transform_from_grid(root->transform, mode, (const double *const *)grids,
                                            &output));
    }
    return NULL;
}

static BvError *apply(void *context, const double *alpha, double *states) {
    BV_PHASE(BV_PHASE_BACKGROUND);
    const Root *root = context;
    bv_space_scatter(&root->space, alpha, root->harmonics);
    apply_amplitudes(root);
    BV_TRY(transform_weights(root, BV_PASS_FORWARD));
    for (Place place = {.root = root}; place.time < root->times; place.time++) {
        double *state = states + place.time * root->size;
        BvPassOutput output = as_output(root, state);
        BV_TRY(bv_transform_pass(root->spectral->transform, BV_PASS_FORWARD, NULL, combine_rows,
                                 &place, &output));
        if (root->balance)
            restore_balance(root, state);
    }
    return NULL;
}

static BvError *apply_adjoint(void *context, const double *states, double *alpha) {
    BV_PHASE(BV_PHASE_BACKGROUND);
    const Root *root = context;
    BvPassInput input = as_input(root, root->state);
    for (size_t member = 0; member < root->members; member++)
        bv_vector_zero(bv_sphere_grid_size(root->spectral->sphere), root->weights[member]);
    for (Place place = {.root = root}; place.time < root->times; place.time++) {
        bv_vector_copy(root->size, states + place.time * root->size, root->state);
        if (root->balance)
            restore_balance_adjoint(root, root->state);
        BV_TRY(bv_transform_pass(root->spectral->transform, BV_PASS_ADJOINT, &input,
                                 combine_rows_adjoint, &place, NULL));
    }
    BV_TRY(transform_weights(root, BV_PASS_ADJOINT));
    apply_amplitudes(root);
    return bv_space_gather(&root->space, root->harmonics, alpha);
}

/* A degree's variance is shared as in spectral_covariance.c. */
static BvError *prepare_alpha(BvArena *arena, const Localiser *self, Root *root) {
    const BvSphere *whole = root->spectral->sphere;
    int truncation = self->truncation < whole->truncation ? self->truncation : whole->truncation;
    BvSphere *sphere = NULL;
    BV_TRY(bv_sphere_create(arena, whole->team, truncation, whole->grid.rows, whole->grid.columns,
                            &sphere));
    BV_TRY(
        bv_transform_create(arena, sphere, BV_PRECISION_DOUBLE, BV_KERNEL_BEST, &root->transform));
    BV_TRY(bv_sphere_space(arena, sphere, (int)root->members, &root->space));
    BV_NEW(arena, root->harmonics, root->space.size);
    BV_NEW(arena, root->amplitudes, sphere->spectral_size);
    for (int k = 0; k < sphere->order_count; k++)
        for (size_t i = sphere->order_start[k]; i < sphere->order_start[k + 1]; i++) {
            int n = sphere->degrees[i], parts = sphere->orders[k] ? 2 : 1;
            root->amplitudes[i] = sqrt(self->variances[n] / (parts * (2 * n + 1)));
        }
    BV_NEW(arena, root->weights, root->members);
    for (size_t member = 0; member < root->members; member++)
        BV_NEW(arena, root->weights[member], bv_sphere_grid_size(sphere));
    return NULL;
}

static BvError *prepare_balance(BvArena *arena, Root *root) {
    const BvSphere *sphere = root->spectral->sphere;
    BV_NEW(arena, root->laplacian, sphere->spectral_size);
    BV_NEW(arena, root->inverse, sphere->spectral_size);
    for (size_t i = 0; i < sphere->spectral_size; i++) {
        double n = sphere->degrees[i];
        root->laplacian[i] = n * (n + 1);
        root->inverse[i] = n > 0 ? 1 / root->laplacian[i] : 0;
    }
    return bv_balance_create(arena, sphere, &root->balance);
}

static BvError *store_perturbations(BvArena *arena, const double *values, Root *root) {
    BvPassInput input = as_input(root, root->state);
    root->rows = 2 * (size_t)input.winds + (size_t)input.scalars;
    BV_NEW_UNSET(arena, root->perturbations,
                 root->times * root->members * root->rows *
                     bv_sphere_grid_size(root->spectral->sphere));
    for (Place place = {.root = root}; place.time < root->times; place.time++)
        for (place.member = 0; place.member < root->members; place.member++, values += root->size) {
            bv_vector_copy(root->size, values, root->state);
            if (root->balance)
                remove_balance(root, root->state);
            BV_TRY(bv_transform_pass(root->spectral->transform, BV_PASS_FORWARD, &input, store_rows,
                                     &place, NULL));
        }
    return NULL;
}

static BvError *create_root(const BvLocaliser *localiser, BvArena *arena, BvModel *model,
                            const BvPerturbations *perturbations, BvLinear *linear) {
    BV_PHASE(BV_PHASE_BACKGROUND);
    const Localiser *self = localiser->data;
    Root *root = NULL;
    BV_NEW(arena, root, 1);
    *root = (Root){.spectral = bv_spectral_model(model),
                   .members = perturbations->members,
                   .times = perturbations->times,
                   .size = model->space.size,
                   .width = 2 * (size_t)model->grid.columns};
    BV_NEW(arena, root->state, root->size);
    BV_TRY(prepare_alpha(arena, self, root));
    if (self->balanced)
        BV_TRY(prepare_balance(arena, root));
    BV_TRY(store_perturbations(arena, perturbations->values, root));
    *linear = (BvLinear){.name = "localised ensemble",
                         .domain = bv_space_replicated(root->space.global_size),
                         .range = root->times == 1 ? model->space
                                                   : bv_space_replicated(root->times * root->size),
                         .apply = apply,
                         .apply_adjoint = apply_adjoint,
                         .context = root};
    return NULL;
}

/* L(d) = sum of variances[n] P_n(cos d / a), by Gaussian quadrature on rows that resolve more than
 * any taper which the model can hold. */
static BvError *expand(BvArena *scratch, const BvTaper *taper, int truncation, double *variances) {
    BvGrid grid;
    BV_TRY(bv_gaussian_grid(scratch, 4 * truncation + 64, 1, &grid));
    for (int row = 0; row < grid.rows; row++) {
        double angle = (90 - grid.latitudes[row]) * BV_DEGREE, x = cos(angle);
        double weight = grid.weights[row] * taper->at(taper->context, angle * BV_EARTH_RADIUS);
        double legendre = 1, before = 0;
        for (int n = 0; n <= truncation; n++) {
            variances[n] += (2 * n + 1) * weight * legendre;
            double next = ((2 * n + 1) * x * legendre - n * before) / (n + 1);
            before = legendre;
            legendre = next;
        }
    }
    return NULL;
}

BvError *bv_spectral_localiser(BvModel *model, BvArena *arena, const BvTaper *taper,
                               BvLocaliser **localiser) {
    Localiser *self = NULL;
    BvArena scratch = {0};
    BV_NEW(arena, self, 1);
    *self = (Localiser){.localiser = {create_root, self}, .balanced = taper->balanced};
    BV_NEW(arena, self->variances, (size_t)model->truncation + 1);
    BV_TRY(bv_arena_finish(&scratch, expand(&scratch, taper, model->truncation, self->variances)));
    double kept = self->variances[0];
    while (self->truncation < model->truncation && (self->truncation < 1 || kept < KEPT_VARIANCE)) {
        double *variance = &self->variances[++self->truncation];
        *variance = fmax(*variance, 0);
        kept += *variance;
    }
    if (kept < 0.5)
        bv_warn(model->team,
                "the localisation is narrower than T%d resolves, so a wider one takes effect",
                model->truncation);
    bv_vector_scale((size_t)self->truncation + 1, 1 / kept, self->variances);
    *localiser = &self->localiser;
    return NULL;
}
