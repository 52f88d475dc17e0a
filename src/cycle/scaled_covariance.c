#include "cycle/scaled_covariance.h"

typedef struct {
    BvScaledCovariance *owner;
    BvLinear unscaled;
} Root;

static BvError *apply(void *context, const double *control, double *increment) {
    const Root *root = context;
    root->owner->applied = true;
    BV_TRY(bv_linear_apply(&root->unscaled, control, increment));
    bv_vector_scale(root->unscaled.range.size, root->owner->factor, increment);
    return NULL;
}

static BvError *apply_adjoint(void *context, const double *increment, double *control) {
    const Root *root = context;
    root->owner->applied = true;
    BV_TRY(bv_linear_apply_adjoint(&root->unscaled, increment, control));
    bv_vector_scale(root->unscaled.domain.size, root->owner->factor, control);
    return NULL;
}

static BvError *square_root(const BvCovariance *covariance, BvArena *arena, BvModel *model,
                            BvLinear *linear) {
    Root *root = NULL;
    BV_NEW(arena, root, 1);
    root->owner = covariance->data;
    const BvCovariance *unscaled = root->owner->unscaled;
    BV_TRY(unscaled->square_root(unscaled, arena, model, &root->unscaled));
    *linear = (BvLinear){.name = root->unscaled.name,
                         .domain = root->unscaled.domain,
                         .range = root->unscaled.range,
                         .apply = apply,
                         .apply_adjoint = apply_adjoint,
                         .context = root};
    return NULL;
}

static double standard_deviation(const BvCovariance *covariance, BvSample sample) {
    const BvScaledCovariance *scaled = covariance->data;
    return scaled->factor * scaled->unscaled->standard_deviation(scaled->unscaled, sample);
}

typedef struct {
    const BvScaledCovariance *owner;
    BvPairs unscaled;
} Pairs;

static void block(const void *context, size_t rows, const size_t *left, size_t columns,
                  const size_t *right, double *matrix) {
    const Pairs *pairs = context;
    pairs->unscaled.block(pairs->unscaled.context, rows, left, columns, right, matrix);
    bv_vector_scale(rows * columns, pairs->owner->factor * pairs->owner->factor, matrix);
}

static BvError *make_pairs(const BvCovariance *covariance, BvArena *arena, size_t count,
                           const BvSample *samples, BvPairs *made) {
    BvScaledCovariance *scaled = covariance->data;
    Pairs *pairs = NULL;
    BV_NEW(arena, pairs, 1);
    pairs->owner = scaled;
    scaled->applied = true;
    *made = (BvPairs){block, pairs};
    return scaled->unscaled->pairs(scaled->unscaled, arena, count, samples, &pairs->unscaled);
}

BvError *bv_scaled_covariance_create(BvArena *arena, const BvCovariance *unscaled,
                                     BvScaledCovariance **scaled) {
    BV_NEW(arena, *scaled, 1);
    **scaled = (BvScaledCovariance){.covariance = {.square_root = square_root,
                                                   .standard_deviation = standard_deviation,
                                                   .data = *scaled,
                                                   .pairs = unscaled->pairs ? make_pairs : NULL},
                                    .unscaled = unscaled,
                                    .factor = 1};
    return NULL;
}
