#include "variational/operators.h"

typedef struct {
    size_t domain_size, range_size, count;
    const BvPart *parts;
    double *work;
} Assembly;

static BvError *apply_assembly(void *context, const double *input, double *output) {
    const Assembly *assembly = context;
    bv_vector_zero(assembly->range_size, output);
    for (size_t i = 0; i < assembly->count; i++) {
        const BvPart *part = &assembly->parts[i];
        BV_TRY(bv_linear_apply(&part->linear, input + part->input, assembly->work));
        bv_vector_add(part->linear.range.size, 1, assembly->work, output + part->output);
    }
    return NULL;
}

static BvError *apply_assembly_adjoint(void *context, const double *input, double *output) {
    const Assembly *assembly = context;
    bv_vector_zero(assembly->domain_size, output);
    for (size_t i = 0; i < assembly->count; i++) {
        const BvPart *part = &assembly->parts[i];
        BV_TRY(bv_linear_apply_adjoint(&part->linear, input + part->output, assembly->work));
        bv_vector_add(part->linear.domain.size, 1, assembly->work, output + part->input);
    }
    return NULL;
}

BvError *bv_linear_assemble(BvArena *arena, const char *name, BvSpace domain, BvSpace range,
                            size_t count, const BvPart *parts, BvLinear *linear) {
    for (size_t i = 0; i < count; i++)
        BV_REQUIRE(parts[i].input + parts[i].linear.domain.size <= domain.size &&
                       parts[i].output + parts[i].linear.range.size <= range.size,
                   BV_ERROR_RUNTIME, "%s does not fit into %s", parts[i].linear.name, name);
    if (count == 1 && parts->linear.domain.size == domain.size &&
        parts->linear.range.size == range.size) {
        *linear = parts->linear;
        linear->name = name;
        linear->domain = domain;
        linear->range = range;
        return NULL;
    }
    Assembly *assembly = NULL;
    BV_NEW(arena, assembly, 1);
    *assembly = (Assembly){domain.size, range.size, count, parts, NULL};
    BV_NEW(arena, assembly->work, domain.size > range.size ? domain.size : range.size);
    *linear = (BvLinear){name, domain, range, apply_assembly, apply_assembly_adjoint, assembly};
    return NULL;
}

typedef struct {
    size_t size;
    const double *factors;
} Diagonal;

static BvError *apply_diagonal(void *context, const double *input, double *output) {
    const Diagonal *diagonal = context;
    for (size_t i = 0; i < diagonal->size; i++)
        output[i] = diagonal->factors[i] * input[i];
    return NULL;
}

BvError *bv_linear_diagonal(BvArena *arena, const char *name, size_t size, const double *factors,
                            BvLinear *linear) {
    Diagonal *diagonal = NULL;
    BV_NEW(arena, diagonal, 1);
    *diagonal = (Diagonal){size, factors};
    BvSpace space = bv_space_replicated(size);
    *linear = (BvLinear){name, space, space, apply_diagonal, apply_diagonal, diagonal};
    return NULL;
}

typedef struct {
    BvLinear z;
    double *image;
} Normal;

static BvError *apply_normal(void *context, const double *input, double *output) {
    const Normal *normal = context;
    BV_TRY(bv_linear_apply(&normal->z, input, normal->image));
    BV_TRY(bv_linear_apply_adjoint(&normal->z, normal->image, output));
    bv_vector_add(normal->z.domain.size, 1, input, output);
    return NULL;
}

BvError *bv_linear_normal(BvArena *arena, const char *name, const BvLinear *z, BvLinear *linear) {
    Normal *normal = NULL;
    BV_NEW(arena, normal, 1);
    normal->z = *z;
    BV_NEW(arena, normal->image, z->range.size);
    *linear = (BvLinear){name, z->domain, z->domain, apply_normal, apply_normal, normal};
    return NULL;
}
