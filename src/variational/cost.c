#include "variational/cost.h"

#include "variational/operators.h"

static BvError *assemble_root(BvArena *arena, BvCost *cost) {
    BvPart *parts = NULL;
    BV_NEW(arena, parts, cost->block_count);
    size_t size = 0, count = 0;
    for (size_t i = 0; i < cost->block_count; i++) {
        const BvControlBlock *block = &cost->blocks[i];
        BV_REQUIRE(block->root.domain.size <= block->size, BV_ERROR_RUNTIME,
                   "%s takes more numbers than its block has", block->root.name);
        if (!block->direct)
            parts[count++] = (BvPart){block->root, size, block->target};
        size += block->root.domain.size;
    }
    return bv_linear_assemble(arena, "control-variable transform", bv_space_replicated(size),
                              cost->observe.domain, count, parts, &cost->root);
}

/* G U, and beside it the blocks that bypass G. */
static BvError *assemble_observed(BvArena *arena, const BvCost *cost, BvLinear *observed) {
    BvPart *parts = NULL;
    BV_NEW(arena, parts, cost->block_count + 1);
    BV_TRY(bv_linear_compose(arena, &cost->observe, &cost->root, observed));
    parts[0].linear = *observed;
    size_t start = 0, count = 1;
    for (size_t i = 0; i < cost->block_count; i++) {
        const BvControlBlock *block = &cost->blocks[i];
        if (block->direct)
            parts[count++] = (BvPart){block->root, start, block->target};
        start += block->root.domain.size;
    }
    if (count == 1)
        return NULL;
    return bv_linear_assemble(arena, "observed increment", cost->root.domain, cost->observe.range,
                              count, parts, observed);
}

static BvError *assemble_terms(BvArena *arena, size_t count, const BvCostTerm *terms,
                               BvCost *cost) {
    BvPart *parts = NULL;
    BV_NEW(arena, parts, count);
    size_t size = 0;
    for (size_t i = 0; i < count; i++) {
        parts[i] = (BvPart){terms[i].weight, terms[i].source, size};
        size += terms[i].weight.range.size;
    }
    cost->observed = terms[0].weight.range.size;
    BV_NEW(arena, cost->misfit, size);
    for (size_t i = 0; i < count; i++)
        BV_TRY(
            bv_linear_apply(&terms[i].weight, terms[i].departures, cost->misfit + parts[i].output));
    return bv_linear_assemble(arena, "weights", cost->observe.range, bv_space_replicated(size),
                              count, parts, &cost->weight);
}

/* The gradient at s = 0 is v - Z'e. */
static BvError *expand(BvArena *arena, BvCost *cost) {
    BvQuadratic *quadratic = &cost->quadratic;
    BV_NEW(arena, quadratic->gradient, cost->chain.domain.size);
    BV_TRY(bv_linear_apply_adjoint(&cost->chain, cost->misfit, quadratic->gradient));
    bv_vector_scale(cost->chain.domain.size, -1, quadratic->gradient);
    quadratic->value = bv_vector_dot(cost->chain.range.size, cost->misfit, cost->misfit) / 2;
    double *gradient = quadratic->gradient;
    for (size_t i = 0; i < cost->block_count; i++) {
        const BvControlBlock *block = &cost->blocks[i];
        quadratic->value += bv_vector_dot(block->size, block->values, block->values) / 2;
        bv_vector_add(block->root.domain.size, 1, block->values, gradient);
        gradient += block->root.domain.size;
    }
    return bv_linear_normal(arena, "Hessian", &cost->chain, &quadratic->hessian);
}

BvError *bv_cost_create(BvArena *arena, size_t block_count, const BvControlBlock *blocks,
                        const BvLinear *observe, size_t term_count, const BvCostTerm *terms,
                        BvCost *cost) {
    *cost = (BvCost){.block_count = block_count, .blocks = blocks, .observe = *observe};
    BV_TRY(assemble_root(arena, cost));
    BV_TRY(assemble_terms(arena, term_count, terms, cost));
    BvLinear observed;
    BV_TRY(assemble_observed(arena, cost, &observed));
    BV_TRY(bv_linear_compose(arena, &cost->weight, &observed, &cost->chain));
    return expand(arena, cost);
}

void bv_cost_take_step(const BvCost *cost, const double *step) {
    for (size_t i = 0; i < cost->block_count; i++) {
        const BvControlBlock *block = &cost->blocks[i];
        bv_vector_add(block->root.domain.size, 1, step, block->values);
        step += block->root.domain.size;
    }
}
