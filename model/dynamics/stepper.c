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
    TWICE_MID,   /* twice MID_STAGE */
    TWICE_WHOLE, /* 2 dt phi1 */
    MINUS_WHOLE, /* -dt phi1 */
    START_POINT, /* dt (phi1 - 2 phi2) */
    MID_POINT,   /* 2 dt phi2 */
    WEIGHTS
} Weight;

/* In a scheme, a target is the sum of weight times source. The adjoint reads the same table from
 * right to left. */
typedef struct {
    Vector target;
    Weight weight;
    Vector source;
} Term;

// clang-format off
static const Term TWO_STAGES[] = {
    {A, HALF_DECAY, U}, {A, HALF_STEP, N_U},
    {NEXT, DECAY, U}, {NEXT, START_POINT, N_U}, {NEXT, MID_POINT, N_A},
};
static const Term THREE_STAGES[] = {
    {A, HALF_DECAY, U}, {A, HALF_STEP, N_U},
    {B, DECAY, U}, {B, TWICE_WHOLE, N_A}, {B, MINUS_WHOLE, N_U},
    {NEXT, DECAY, U}, {NEXT, FIRST_STAGE, N_U}, {NEXT, TWICE_MID, N_A}, {NEXT, LAST_STAGE, N_B},
};
static const Term FOUR_STAGES[] = {
    {A, HALF_DECAY, U}, {A, HALF_STEP, N_U},
    {B, HALF_DECAY, U}, {B, HALF_STEP, N_A},
    {C, HALF_DECAY, A}, {C, TWICE_HALF, N_B}, {C, MINUS_HALF, N_U},
    {NEXT, DECAY, U}, {NEXT, FIRST_STAGE, N_U}, {NEXT, MID_STAGE, N_A}, {NEXT, MID_STAGE, N_B},
    {NEXT, LAST_STAGE, N_C},
};
// clang-format on

static const struct {
    const Term *terms;
    size_t count;
} SCHEMES[BV_STAGES + 1] = {[2] = {TWO_STAGES, BV_LENGTH(TWO_STAGES)},
                            [3] = {THREE_STAGES, BV_LENGTH(THREE_STAGES)},
                            [4] = {FOUR_STAGES, BV_LENGTH(FOUR_STAGES)}};

struct BvStepper {
    const BvSphere *sphere;
    int fields;
    double *vectors[VECTORS];
    double *spare; /* the adjoint of U, while the state is still read as that of NEXT */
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
    for (Vector vector = N_U; vector <= N_C; vector++)
        BV_NEW(arena, made->vectors[vector], fields * sphere->spectral_size);
    BV_NEW(arena, made->spare, fields * sphere->spectral_size);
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
    weights[TWICE_MID] = bv_block_scale(2, weights[MID_STAGE]);
    weights[TWICE_WHOLE] = bv_block_scale(2 * seconds, phi[1]);
    weights[MINUS_WHOLE] = bv_block_scale(-seconds, phi[1]);
    weights[START_POINT] = bv_block_scale(seconds, bv_block_add(phi[1], -2, phi[2]));
    weights[MID_POINT] = bv_block_scale(2 * seconds, phi[2]);
}

BvError *bv_step_weights_create(BvArena *arena, int truncation, BvStepWeights **weights) {
    BvStepWeights *made = NULL;
    BV_NEW(arena, made, 1);
    for (Weight weight = 0; weight < WEIGHTS; weight++)
        for (int entry = 0; entry < BV_BLOCK_ENTRIES; entry++)
            BV_NEW(arena, made->tables[weight][entry], 2 * ((size_t)truncation + 1));
    *weights = made;
    return NULL;
}

void bv_step_weights_set(BvStepWeights *weights, int degree, BvBlock linear, double seconds) {
    BvBlock blocks[WEIGHTS];
    weigh_degree(linear, seconds, blocks);
    for (Weight weight = 0; weight < WEIGHTS; weight++)
        for (int entry = 0; entry < BV_BLOCK_ENTRIES; entry++) {
            double *pair = weights->tables[weight][entry] + 2 * (size_t)degree;
            pair[0] = pair[1] = blocks[weight].entries[entry];
        }
}

enum {
    MOST_TERMS = 5
};

/* result = base + the sum of weight times source. The result may be any of the others. */
typedef struct {
    int count;
    struct {
        const double *weight[BV_BLOCK_ENTRIES], *source;
    } terms[MOST_TERMS];
    const double *base; /* or NULL */
    double *result;
} Sum;

/* On one order, which has `length` numbers from `start`, and whose weights begin at `first`. With
 * `count` and `based` as constants the terms unroll, and the sums stay in registers. */
__attribute__((always_inline)) static inline void sum_order(const BvStepper *stepper,
                                                            const Sum *sum, int count, bool based,
                                                            size_t start, size_t length,
                                                            size_t first) {
    BV_INDEPENDENT
    for (size_t i = 0; i < length; i++) {
        double vorticity = based ? sum->base[start + i] : 0;
#pragma GCC unroll 5
        for (int t = 0; t < count; t++)
            vorticity += sum->terms[t].weight[BV_BLOCK_VORTICITY][first + i] *
                         sum->terms[t].source[start + i];
        sum->result[start + i] = vorticity;
    }
    if (stepper->fields == 1)
        return;
    size_t heights = start + BV_STATE_HEIGHT * stepper->sphere->spectral_size;
    size_t divergences = start + BV_STATE_DIVERGENCE * stepper->sphere->spectral_size;
    BV_INDEPENDENT
    for (size_t i = 0; i < length; i++) {
        double height = based ? sum->base[heights + i] : 0;
        double divergence = based ? sum->base[divergences + i] : 0;
#pragma GCC unroll 5
        for (int t = 0; t < count; t++) {
            const double *const *weight = sum->terms[t].weight;
            double h = sum->terms[t].source[heights + i], d = sum->terms[t].source[divergences + i];
            height += weight[BV_BLOCK_HEIGHT][first + i] * h +
                      weight[BV_BLOCK_HEIGHT_FROM_DIVERGENCE][first + i] * d;
            divergence += weight[BV_BLOCK_DIVERGENCE][first + i] * d +
                          weight[BV_BLOCK_DIVERGENCE_FROM_HEIGHT][first + i] * h;
        }
        sum->result[heights + i] = height;
        sum->result[divergences + i] = divergence;
    }
}

__attribute__((always_inline)) static inline void sum_orders(const BvStepper *stepper,
                                                             const Sum *sum, int count) {
    const BvSphere *sphere = stepper->sphere;
    for (int k = 0; k < sphere->order_count; k++) {
        size_t start = sphere->order_start[k], length = sphere->order_start[k + 1] - start;
        size_t first = 2 * (size_t)sphere->orders[k];
        if (sum->base)
            sum_order(stepper, sum, count, true, start, length, first);
        else
            sum_order(stepper, sum, count, false, start, length, first);
    }
}

BV_VECTORISED static void add_terms(const BvStepper *stepper, const Sum *sum) {
    switch (sum->count) {
    case 1:
        sum_orders(stepper, sum, 1);
        break;
    case 2:
        sum_orders(stepper, sum, 2);
        break;
    case 3:
        sum_orders(stepper, sum, 3);
        break;
    case 4:
        sum_orders(stepper, sum, 4);
        break;
    default:
        sum_orders(stepper, sum, MOST_TERMS);
    }
}

/* `result` is `base` (or NULL) plus the terms that make `vector` or, transposed, those that use it.
 */
static void gather(const BvStepper *stepper, const BvStepWeights *weights, int stages,
                   bool transposed, Vector vector, const double *base, double *result) {
    Sum sum = {.base = base};
    sum.result = result;
    const Term *terms = SCHEMES[stages].terms;
    for (size_t t = 0; t < SCHEMES[stages].count; t++) {
        if ((transposed ? terms[t].source : terms[t].target) != vector)
            continue;
        double *const *table = weights->tables[terms[t].weight];
        const double **weight = sum.terms[sum.count].weight;
        for (int entry = 0; entry < BV_BLOCK_ENTRIES; entry++)
            weight[entry] = table[entry];
        if (transposed) {
            weight[BV_BLOCK_HEIGHT_FROM_DIVERGENCE] = table[BV_BLOCK_DIVERGENCE_FROM_HEIGHT];
            weight[BV_BLOCK_DIVERGENCE_FROM_HEIGHT] = table[BV_BLOCK_HEIGHT_FROM_DIVERGENCE];
        }
        sum.terms[sum.count++].source =
            stepper->vectors[transposed ? terms[t].target : terms[t].source];
    }
    if (sum.count > 0)
        add_terms(stepper, &sum);
}

BvError *bv_step(BvStepper *stepper, const BvStepWeights *weights, int stages,
                 BvStageFunction *tendency, void *context, double *state) {
    double **vectors = stepper->vectors;
    vectors[U] = vectors[NEXT] = state;
    for (int stage = 0; stage < stages; stage++) {
        Vector x = U + 2 * stage, n = x + 1, next = stage + 1 < stages ? x + 2 : NEXT;
        BV_TRY(tendency(context, stage, vectors[x], vectors[n]));
        gather(stepper, weights, stages, false, next, NULL, vectors[next]);
    }
    return NULL;
}

BvError *bv_step_adjoint(BvStepper *stepper, const BvStepWeights *weights, int stages,
                         BvStageFunction *adjoint, void *context, double *state) {
    double **vectors = stepper->vectors;
    vectors[U] = stepper->spare;
    vectors[NEXT] = state;
    for (int stage = stages - 1; stage >= 0; stage--) {
        Vector x = U + 2 * stage, n = x + 1;
        gather(stepper, weights, stages, true, n, NULL, vectors[n]);
        BV_TRY(adjoint(context, stage, vectors[n], vectors[x]));
        gather(stepper, weights, stages, true, x, vectors[x], x == U ? state : vectors[x]);
    }
    return NULL;
}
