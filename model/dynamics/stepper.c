#include "model/dynamics/stepper.h"

#include "base/vectorise.h"
#include "model/sphere/spectral_model.h"

/* The vectors of a step: each stage's state and tendency, and the result. */
typedef enum {
    U,
    N_U,
    A,
    N_A,
    B,
    N_B,
    C,
    N_C,
    NEXT,
    VECTORS
} Vector;

/* Functions of z = L dt. */
typedef enum {
    HALF_DECAY,  /* exp(z/2) */
    HALF_STEP,   /* dt/2 phi1(z/2) */
    TWICE_HALF,  /* twice that */
    MINUS_HALF,  /* minus that */
    DECAY,       /* exp(z) */
    FIRST_STAGE, /* dt (phi1 - 3 phi2 + 4 phi3) */
    MID_STAGE,   /* dt (2 phi2 - 4 phi3) */
    LAST_STAGE,  /* dt (4 phi3 - phi2) */
    WEIGHTS
} Weight;

/* The scheme: a target is the sum of weight times source. The adjoint reads the same table from
 * right to left. */
static const struct {
    Vector target;
    Weight weight;
    Vector source;
} TERMS[] = {
    // clang-format off
    {A, HALF_DECAY, U}, {A, HALF_STEP, N_U},
    {B, HALF_DECAY, U}, {B, HALF_STEP, N_A},
    {C, HALF_DECAY, A}, {C, TWICE_HALF, N_B}, {C, MINUS_HALF, N_U},
    {NEXT, DECAY, U}, {NEXT, FIRST_STAGE, N_U}, {NEXT, MID_STAGE, N_A}, {NEXT, MID_STAGE, N_B},
    {NEXT, LAST_STAGE, N_C},
    // clang-format on
};

struct BvStepper {
    const BvSphere *sphere;
    int fields;
    double *vectors[VECTORS];
};

/* Degree n stands at 2n and 2n + 1, so that a table runs beside the coefficients of any order. */
struct BvStepWeights {
    double *tables[WEIGHTS][BV_BLOCK_ENTRIES];
};

BvError *bv_stepper_create(BvArena *arena, const BvSphere *sphere, int fields,
                           BvStepper **stepper) {
    BvStepper *made = NULL;
    BV_NEW(arena, made, 1);
    *made = (BvStepper){.sphere = sphere, .fields = fields};
    for (Vector vector = N_U; vector < VECTORS; vector++)
        BV_NEW(arena, made->vectors[vector], fields * sphere->spectral_size);
    *stepper = made;
    return NULL;
}

static void weigh_degree(BvBlock linear, double seconds, BvBlock weights[WEIGHTS]) {
    BvBlock half[BV_PHI_FUNCTIONS], phi[BV_PHI_FUNCTIONS];
    bv_block_phi(bv_block_scale(seconds / 2, linear), half);
    bv_block_phi(bv_block_scale(seconds, linear), phi);
    weights[HALF_DECAY] = half[0];
    weights[HALF_STEP] = bv_block_scale(seconds / 2, half[1]);
    weights[TWICE_HALF] = bv_block_scale(2, weights[HALF_STEP]);
    weights[MINUS_HALF] = bv_block_scale(-1, weights[HALF_STEP]);
    weights[DECAY] = phi[0];
    weights[FIRST_STAGE] =
        bv_block_scale(seconds, bv_block_add(bv_block_add(phi[1], -3, phi[2]), 4, phi[3]));
    weights[MID_STAGE] = bv_block_scale(2 * seconds, bv_block_add(phi[2], -2, phi[3]));
    weights[LAST_STAGE] = bv_block_scale(-seconds, bv_block_add(phi[2], -4, phi[3]));
}

BvError *bv_step_weights_create(BvArena *arena, int truncation, const BvBlock *linear,
                                double seconds, BvStepWeights **weights) {
    BvStepWeights *made = NULL;
    BV_NEW(arena, made, 1);
    for (Weight weight = 0; weight < WEIGHTS; weight++)
        for (int entry = 0; entry < BV_BLOCK_ENTRIES; entry++)
            BV_NEW(arena, made->tables[weight][entry], 2 * ((size_t)truncation + 1));
    for (int n = 0; n <= truncation; n++) {
        BvBlock blocks[WEIGHTS];
        weigh_degree(linear[n], seconds, blocks);
        for (Weight weight = 0; weight < WEIGHTS; weight++)
            for (int entry = 0; entry < BV_BLOCK_ENTRIES; entry++) {
                double *table = made->tables[weight][entry];
                table[2 * n] = table[2 * n + 1] = blocks[weight].entries[entry];
            }
    }
    *weights = made;
    return NULL;
}

static inline void add_one(size_t count, const double *a, const double *x, double *restrict sum) {
    for (size_t i = 0; i < count; i++)
        sum[i] += a[i] * x[i];
}

static inline void add_two(size_t count, const double *a, const double *x, const double *b,
                           const double *y, double *restrict sum) {
    for (size_t i = 0; i < count; i++)
        sum[i] += a[i] * x[i] + b[i] * y[i];
}

/* sum += weight x, or its transpose, on local order k. */
BV_VECTORISED static void add_term(const BvStepper *stepper, int k, double *const *weight,
                                   bool transposed, const double *x, double *sum) {
    const BvSphere *sphere = stepper->sphere;
    size_t start = sphere->order_start[k], count = sphere->order_start[k + 1] - start;
    size_t first = 2 * (size_t)sphere->orders[k];
    add_one(count, weight[BV_BLOCK_VORTICITY] + first, x + start, sum + start);
    if (stepper->fields == 1)
        return;
    size_t height = start + BV_STATE_HEIGHT * sphere->spectral_size;
    size_t divergence = start + BV_STATE_DIVERGENCE * sphere->spectral_size;
    const double *upper = weight[BV_BLOCK_HEIGHT_FROM_DIVERGENCE] + first;
    const double *lower = weight[BV_BLOCK_DIVERGENCE_FROM_HEIGHT] + first;
    add_two(count, weight[BV_BLOCK_HEIGHT] + first, x + height, transposed ? lower : upper,
            x + divergence, sum + height);
    add_two(count, weight[BV_BLOCK_DIVERGENCE] + first, x + divergence, transposed ? upper : lower,
            x + height, sum + divergence);
}

typedef enum {
    SET,
    SET_TRANSPOSED,
    ADD_TRANSPOSED
} Gathering;

/* Sums the terms that make `vector` or, transposed, those that use it. It takes an order at a time,
 * so that the sum stays in the first cache. */
static void gather(const BvStepper *stepper, const BvStepWeights *weights, Gathering gathering,
                   Vector vector) {
    const BvSphere *sphere = stepper->sphere;
    bool transposed = gathering != SET;
    double *sum = stepper->vectors[vector];
    for (int k = 0; k < sphere->order_count; k++) {
        size_t start = sphere->order_start[k], count = sphere->order_start[k + 1] - start;
        for (int field = 0; field < stepper->fields && gathering != ADD_TRANSPOSED; field++)
            bv_vector_zero(count, sum + field * sphere->spectral_size + start);
        for (size_t t = 0; t < BV_LENGTH(TERMS); t++) {
            Vector to = transposed ? TERMS[t].source : TERMS[t].target;
            Vector from = transposed ? TERMS[t].target : TERMS[t].source;
            if (to == vector)
                add_term(stepper, k, weights->tables[TERMS[t].weight], transposed,
                         stepper->vectors[from], sum);
        }
    }
}

BvError *bv_step(BvStepper *stepper, const BvStepWeights *weights, BvStageFunction *tendency,
                 void *context, double *state) {
    double **vectors = stepper->vectors;
    vectors[U] = state;
    for (int stage = 0; stage < BV_STAGES; stage++) {
        Vector x = U + 2 * stage, n = x + 1, next = x + 2;
        BV_TRY(tendency(context, stage, vectors[x], vectors[n]));
        gather(stepper, weights, SET, next);
    }
    bv_vector_copy(stepper->fields * stepper->sphere->spectral_size, vectors[NEXT], state);
    return NULL;
}

BvError *bv_step_adjoint(BvStepper *stepper, const BvStepWeights *weights, BvStageFunction *adjoint,
                         void *context, double *state) {
    double **vectors = stepper->vectors;
    vectors[U] = state;
    bv_vector_copy(stepper->fields * stepper->sphere->spectral_size, state, vectors[NEXT]);
    for (int stage = BV_STAGES - 1; stage >= 0; stage--) {
        Vector x = U + 2 * stage, n = x + 1;
        gather(stepper, weights, SET_TRANSPOSED, n);
        BV_TRY(adjoint(context, stage, vectors[n], vectors[x]));
        gather(stepper, weights, ADD_TRANSPOSED, x);
    }
    return NULL;
}
