#include "sequential/updates.h"

#include "api/linear.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

/* Orthonormal vectors, end to end: the first along (1, ..., 1), and the others uniformly random. */
static BvError *random_basis(BvArena *arena, BvRandom stream, size_t count, double *basis) {
    int n = (int)count;
    double *reflectors = NULL, *signs = NULL, *work = NULL;
    BV_NEW(arena, reflectors, count);
    BV_NEW(arena, signs, count);
    BV_NEW(arena, work, count);
    bv_random_fill_normal(stream, count * count, basis);
    for (size_t k = 0; k < count; k++)
        basis[k] = 1;
    lapack_int info = LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, n, n, basis, n, reflectors, work, n);
    for (size_t k = 0; k < count; k++)
        signs[k] = copysign(1, basis[k * count + k]);
    if (info == 0)
        info = LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, n, n, n, basis, n, reflectors, work, n);
    BV_REQUIRE(info == 0, BV_ERROR_RUNTIME, "LAPACK found no rotation (it gave %d)", (int)info);
    for (size_t k = 0; k < count; k++)
        bv_vector_scale(count, signs[k], basis + k * count);
    return NULL;
}

/* The rotation takes one such basis to another. */
static BvError *rotate(BvArena *arena, BvRandom stream, const BvMembers *members) {
    size_t count = members->count;
    int n = (int)count, size = (int)members->size;
    double *bases[2] = {NULL, NULL}, *rotation = NULL, *mean = NULL;
    for (stream.member = 0; stream.member < 2; stream.member++) {
        BV_NEW(arena, bases[stream.member], count * count);
        BV_TRY(random_basis(arena, stream, count, bases[stream.member]));
    }
    BV_NEW(arena, rotation, count * count);
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, n, n, n, 1, bases[0], n, bases[1], n, 0,
                rotation, n);
    BvMembers perturbations;
    BV_TRY(bv_members_clone(arena, members, &perturbations));
    bv_members_to_perturbations(&perturbations, 1);
    BV_NEW(arena, mean, members->size);
    bv_members_mean(members, mean);
    for (size_t k = 0; k < count; k++)
        bv_vector_copy(members->size, mean, bv_member(members, k));
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, n, size, n, 1, rotation, n,
                perturbations.values, size, 1, members->values, size);
    return NULL;
}

BvError *bv_rotate_members(BvRandom stream, const BvMembers *members) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, rotate(&scratch, stream, members));
}
