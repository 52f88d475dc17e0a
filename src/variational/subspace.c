#include "variational/subspace.h"

typedef struct {
    const BvSubspace *subspace;
    size_t size;
} Stretch;

static BvError *apply_stretch(void *context, const double *input, double *output) {
    const Stretch *stretch = context;
    const BvSubspace *subspace = stretch->subspace;
    bv_vector_copy(stretch->size, input, output);
    for (size_t k = 0; k < subspace->count; k++) {
        const double *direction = subspace->directions + k * subspace->size;
        double part = bv_vector_dot(subspace->size, direction, input);
        bv_vector_add(subspace->size, (subspace->deviations[k] - 1) * part, direction, output);
    }
    return NULL;
}

static BvError *square_root(const BvCovariance *covariance, BvArena *arena, BvModel *model,
                            BvLinear *root) {
    const BvSubspace *subspace = covariance->data;
    BvLinear base;
    Stretch *stretch = NULL;
    BV_TRY(subspace->base->square_root(subspace->base, arena, model, &base));
    BV_REQUIRE(base.domain.size >= subspace->size, BV_ERROR_INPUT,
               "reduced-rank has no B at truncation %d, which is below that of every outer loop",
               model->truncation);
    BV_NEW(arena, stretch, 1);
    *stretch = (Stretch){subspace, base.domain.size};
    BvLinear inner = {"the evolved subspace", base.domain,   base.domain,
                      apply_stretch,          apply_stretch, stretch};
    return bv_linear_compose(arena, &base, &inner, root);
}

static double standard_deviation(const BvCovariance *covariance, BvSample sample) {
    const BvSubspace *subspace = covariance->data;
    return subspace->base->standard_deviation(subspace->base, sample);
}

void bv_subspace_init(BvSubspace *subspace, const BvCovariance *base) {
    *subspace = (BvSubspace){.covariance = {.square_root = square_root,
                                            .standard_deviation = standard_deviation,
                                            .data = subspace},
                             .base = base};
}

/* The weights only precondition, so the mean square of a few draws is close enough. */
BvError *bv_inverse_create(BvArena *arena, const BvLinear *root, BvInverse *inverse) {
    enum {
        DRAWS = 32
    };
    size_t size = root->range.global_size;
    *inverse = (BvInverse){.root = *root};
    BV_NEW(arena, inverse->weights, size);
    BV_NEW(arena, inverse->residual, size);
    BV_NEW(arena, inverse->search, size);
    BV_NEW(arena, inverse->product, size);
    BV_NEW(arena, inverse->local, root->range.size);
    BV_NEW(arena, inverse->control, root->domain.size);
    for (uint64_t draw = 0; draw < DRAWS; draw++) {
        bv_space_random(&root->domain, bv_random(0, "diagonal of B", 0, draw), inverse->control);
        BV_TRY(bv_linear_apply(root, inverse->control, inverse->local));
        BV_TRY(bv_space_gather(&root->range, inverse->local, inverse->product));
        for (size_t i = 0; i < size; i++)
            inverse->weights[i] += inverse->product[i] * inverse->product[i];
    }
    for (size_t i = 0; i < size; i++)
        inverse->weights[i] = inverse->weights[i] > 0 ? DRAWS / inverse->weights[i] : 0;
    return NULL;
}

/* Turns the search direction towards the weighted residual, and returns the residual's square. */
static double turn(const BvInverse *inverse, double previous) {
    size_t size = inverse->root.range.global_size;
    for (size_t i = 0; i < size; i++)
        inverse->product[i] = inverse->weights[i] * inverse->residual[i];
    double square = bv_vector_dot(size, inverse->product, inverse->residual);
    bv_vector_scale(size, previous > 0 ? square / previous : 0, inverse->search);
    bv_vector_add(size, 1, inverse->product, inverse->search);
    return square;
}

/* Conjugate gradients that keep U' f beside f. Any iterate will do. They stop early, because the
 * exact f is ruled by whatever B all but forbids, such as small unbalanced waves, and a subspace of
 * those would carry nothing of what was observed. */
BvError *bv_inverse_apply(const BvInverse *inverse, const double *state, double *functional,
                          double *control) {
    enum {
        ITERATIONS = 100
    };
    static const double TOLERANCE = 0.3;
    const BvLinear *root = &inverse->root;
    size_t size = root->range.global_size;
    bv_vector_copy(size, state, inverse->residual);
    bv_vector_zero(size, functional);
    bv_vector_zero(root->domain.size, control);
    double square = turn(inverse, 0), least = TOLERANCE * TOLERANCE * square;
    for (int i = 0; i < ITERATIONS && square > least; i++) {
        bv_space_scatter(&root->range, inverse->search, inverse->local);
        BV_TRY(bv_linear_apply_adjoint(root, inverse->local, inverse->control));
        double curvature = bv_vector_dot(root->domain.size, inverse->control, inverse->control);
        if (!(curvature > 1e-12 * square))
            break;
        BV_TRY(bv_linear_apply(root, inverse->control, inverse->local));
        BV_TRY(bv_space_gather(&root->range, inverse->local, inverse->product));
        bv_vector_add(size, square / curvature, inverse->search, functional);
        bv_vector_add(root->domain.size, square / curvature, inverse->control, control);
        bv_vector_add(size, -square / curvature, inverse->product, inverse->residual);
        square = turn(inverse, square);
    }
    return NULL;
}
