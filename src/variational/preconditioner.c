/* With Ritz vectors U, their products Y and values T, a diagonal D and a number c,
 *
 *     P = (I - U T^-1 Y') D^-1 (I - Y T^-1 U') + c U T^-1 U'
 *
 * P A u = c u for every Ritz vector, converged or not, because P uses the true products. */
#include "variational/preconditioner.h"

#include <math.h>

/* Of one element of the control vector: sums over all pairs so far of u u, u y and y y, each over
 * the pair's value. */
typedef struct {
    double uu, uy, yy;
} Moments;

struct BvPreconditioner {
    BvRitzPairs pairs; /* of the latest loop */
    size_t *lengths;   /* of the blocks of its steps */
    size_t samples;    /* pairs in the moments */
    size_t size;       /* of the whole control vector */
    Moments *moments;
};

typedef struct {
    const BvPreconditioner *memory;
    size_t block_count, size, *lengths;
    double *scales; /* D^-1 */
    double cluster; /* c */
    double *along, *across, *work;
} Inverse;

static BvError *block_lengths(BvArena *arena, const BvCost *cost, size_t **lengths) {
    BV_NEW(arena, *lengths, cost->block_count);
    for (size_t b = 0; b < cost->block_count; b++)
        (*lengths)[b] = cost->blocks[b].root.domain.size;
    return NULL;
}

static void add_moments(const BvCost *cost, const double *u, const double *y, double weight,
                        Moments *moments) {
    for (size_t b = 0; b < cost->block_count; b++) {
        for (size_t i = 0; i < cost->blocks[b].root.domain.size; i++, u++, y++) {
            moments[i].uu += weight * *u * *u;
            moments[i].uy += weight * *u * *y;
            moments[i].yy += weight * *y * *y;
        }
        moments += cost->blocks[b].size;
    }
}

BvError *bv_preconditioner_learn(BvArena *arena, const BvCost *cost, const BvRitzPairs *pairs,
                                 const BvPreconditioner **preconditioner) {
    if (pairs->count == 0)
        return NULL;
    const BvPreconditioner *old = *preconditioner;
    BvPreconditioner *made = NULL;
    BV_NEW(arena, made, 1);
    made->pairs = *pairs;
    made->samples = pairs->count + (old ? old->samples : 0);
    BV_TRY(block_lengths(arena, cost, &made->lengths));
    for (size_t b = 0; b < cost->block_count; b++)
        made->size += cost->blocks[b].size;
    BV_NEW(arena, made->moments, made->size);
    for (size_t i = 0; old && i < made->size; i++)
        made->moments[i] = old->moments[i];
    for (size_t k = 0; k < pairs->count; k++)
        add_moments(cost, pairs->vectors + k * pairs->size, pairs->products + k * pairs->size,
                    1 / pairs->values[k], made->moments);
    *preconditioner = made;
    return NULL;
}

/* Of the products' variance about the best multiple of the identity, the share that a diagonal
 * explains, adjusted for the one pair's worth of freedom that the fit takes. */
static double diagonal_share(const BvPreconditioner *memory) {
    Moments all = {0};
    double unexplained = 0, samples = (double)memory->samples;
    for (size_t i = 0; i < memory->size; i++) {
        const Moments *one = &memory->moments[i];
        if (one->uu > 0)
            unexplained += one->yy - one->uy * one->uy / one->uu;
        all = (Moments){all.uu + one->uu, all.uy + one->uy, all.yy + one->yy};
    }
    double variance = all.yy - all.uy * all.uy / all.uu;
    return samples > 1 && variance > 0 ? 1 - unexplained / variance * samples / (samples - 1) : 0;
}

/* The diagonal element that best maps the vectors to their products, and back. */
static double curvature(const Moments *moments) {
    return sqrt(fmax(moments->yy / moments->uu, 1));
}

/* At scales that no loop has seen, the curvature lies between 1 and that of the smallest seen. */
static double unseen_curvature(size_t size, const Moments *moments) {
    while (size > 0 && moments[size - 1].uu == 0)
        size--;
    double most = 1;
    for (size_t i = size - size / 32; i < size; i++)
        if (moments[i].uu > 0)
            most = fmax(most, curvature(&moments[i]));
    return sqrt(most);
}

/* A dense network's Hessian is nearly diagonal, and a sparse one's is not. There the fit is mostly
 * noise, so it is shrunk towards the identity as it explains less. */
static void fit_diagonal(const BvCost *cost, Inverse *inverse) {
    const Moments *moments = inverse->memory->moments;
    double share = fmax(diagonal_share(inverse->memory), 0), *scale = inverse->scales;
    double power = share * share;
    for (size_t b = 0; b < cost->block_count; b++) {
        double unseen = unseen_curvature(cost->blocks[b].size, moments);
        for (size_t i = 0; i < inverse->lengths[b]; i++)
            *scale++ = pow(moments[i].uu > 0 ? curvature(&moments[i]) : unseen, -power);
        moments += cost->blocks[b].size;
    }
}

/* Adds each block's start to that of a step whose blocks have other lengths. */
static void transfer(size_t block_count, const size_t *from_lengths, const double *from,
                     const size_t *to_lengths, double *to) {
    for (size_t b = 0; b < block_count; b++) {
        bv_vector_add(from_lengths[b] < to_lengths[b] ? from_lengths[b] : to_lengths[b], 1, from,
                      to);
        from += from_lengths[b];
        to += to_lengths[b];
    }
}

/* Gives `work` the step `x` in the layout of the pairs. */
static void lower(const Inverse *inverse, const double *x) {
    bv_vector_zero(inverse->memory->pairs.size, inverse->work);
    transfer(inverse->block_count, inverse->lengths, x, inverse->memory->lengths, inverse->work);
}

static void project(const Inverse *inverse, const double *rows, const double *x, double *weights) {
    const BvRitzPairs *pairs = &inverse->memory->pairs;
    lower(inverse, x);
    bv_rows_dot(pairs->count, pairs->size, rows, inverse->work, weights);
    for (size_t k = 0; k < pairs->count; k++)
        weights[k] /= -pairs->values[k];
}

static void combine(const Inverse *inverse, const double *rows, const double *weights, double *y) {
    const BvRitzPairs *pairs = &inverse->memory->pairs;
    bv_vector_zero(pairs->size, inverse->work);
    bv_rows_add(pairs->count, pairs->size, rows, weights, inverse->work);
    transfer(inverse->block_count, inverse->memory->lengths, inverse->work, inverse->lengths, y);
}

static BvError *apply(void *context, const double *input, double *output) {
    const Inverse *inverse = context;
    const BvRitzPairs *pairs = &inverse->memory->pairs;
    bv_vector_copy(inverse->size, input, output);
    project(inverse, pairs->vectors, input, inverse->along);
    combine(inverse, pairs->products, inverse->along, output);
    for (size_t i = 0; i < inverse->size; i++)
        output[i] *= inverse->scales[i];
    project(inverse, pairs->products, output, inverse->across);
    bv_vector_add(pairs->count, -inverse->cluster, inverse->along, inverse->across);
    combine(inverse, pairs->vectors, inverse->across, output);
    return NULL;
}

/* The geometric mean of u'A u / u'D u lies amid the spectrum that remains. There, a Hessian that
 * has changed since the pairs were made cannot push their eigenvalues out of it. */
static double choose_cluster(const Inverse *inverse) {
    const BvRitzPairs *pairs = &inverse->memory->pairs;
    double logarithms = 0;
    lower(inverse, inverse->scales);
    for (size_t k = 0; k < pairs->count; k++) {
        const double *u = pairs->vectors + k * pairs->size;
        double weight = 0;
        for (size_t i = 0; i < pairs->size; i++)
            weight += u[i] * u[i] / (inverse->work[i] > 0 ? inverse->work[i] : 1);
        logarithms += log(pairs->values[k] / weight);
    }
    return exp(logarithms / (double)pairs->count);
}

BvError *bv_preconditioner_for(BvArena *arena, const BvPreconditioner *preconditioner,
                               const BvCost *cost, BvLinear *inverse) {
    BvSpace space = cost->quadratic.hessian.domain;
    Inverse *made = NULL;
    BV_NEW(arena, made, 1);
    *made =
        (Inverse){.memory = preconditioner, .block_count = cost->block_count, .size = space.size};
    BV_TRY(block_lengths(arena, cost, &made->lengths));
    BV_NEW(arena, made->scales, space.size);
    BV_NEW(arena, made->along, preconditioner->pairs.count);
    BV_NEW(arena, made->across, preconditioner->pairs.count);
    BV_NEW(arena, made->work, preconditioner->pairs.size);
    fit_diagonal(cost, made);
    made->cluster = choose_cluster(made);
    *inverse = (BvLinear){"preconditioner", space, space, apply, apply, made};
    return NULL;
}
