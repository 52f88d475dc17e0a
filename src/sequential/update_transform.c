/* Below, S is the tapered perturbations of the local observations over sqrt(members - 1), and
 * A = I + S'S. Matrices are stored by rows. A node's weights W add x W to a row x of perturbations.
 */
#include "sequential/updates.h"

#include "api/linear.h"
#include "base/neighbours.h"
#include "ensemble/localisation.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

enum {
    BATCH = 128, /* observations that are summed at once, while they are in cache */
    LAPACK_BLOCK = 64
};

typedef struct {
    BvPoint place;
    double *weights; /* NULL until the slot is first used */
    bool empty;      /* no observation reaches the place */
} Slot;

typedef struct {
    BvArena *arena;
    size_t members;
    BvLocality locality;
    const BvEvidence *evidence;
    BvPlaceIndex *index; /* NULL without localisation */
    BvNeighbour *found;
    /* D: for each observation its innovation, or each member's perturbed one. */
    const double *departures;
    size_t width;
    double *batch, *batch_departures;
    double *matrix, *projection; /* S'S and S'D */
    double *values, *scaled, *lapack;
    double *product, *increments; /* of a cell */
    Slot *slots;
    BvUpdateWork work;
} Transform;

static void sum_observations(Transform *transform, size_t count) {
    size_t members = transform->members, width = transform->width;
    const double *perturbations = transform->evidence->perturbations.values;
    int n = (int)members;
    for (size_t first = 0; first < count; first += BATCH) {
        size_t size = count - first < BATCH ? count - first : BATCH;
        for (size_t i = 0; i < size; i++) {
            BvNeighbour near = transform->found[first + i];
            double taper = bv_gaspari_cohn(near.distance, transform->locality.half_width);
            double factor = sqrt(taper / (n - 1));
            for (size_t k = 0; k < members; k++)
                transform->batch[i * members + k] =
                    factor * perturbations[near.index * members + k];
            for (size_t k = 0; k < width; k++)
                transform->batch_departures[i * width + k] =
                    factor * transform->departures[near.index * width + k];
        }
        double kept = first > 0 ? 1 : 0;
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, n, n, (int)size, 1, transform->batch,
                    n, transform->batch, n, kept, transform->matrix, n);
        /* Transposed, so that each right-hand side is contiguous. */
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (int)width, n, (int)size, 1,
                    transform->batch_departures, (int)width, transform->batch, n, kept,
                    transform->projection, n);
    }
}

static BvError *check_lapack(lapack_int info) {
    BV_REQUIRE(info == 0, BV_ERROR_RUNTIME,
               "the ensemble's weights cannot be found (LAPACK gave %d): an observation's error is "
               "far too small for the members' spread",
               (int)info);
    return NULL;
}

/* W = A^-1 S'D. */
static BvError *perturbed_weights(Transform *transform, double *weights) {
    size_t members = transform->members;
    int n = (int)members;
    for (size_t k = 0; k < members; k++)
        transform->matrix[k * members + k] += 1;
    BV_TRY(check_lapack(LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'L', n, n, transform->matrix, n,
                                           transform->projection, n)));
    for (size_t j = 0; j < members; j++)
        for (size_t k = 0; k < members; k++)
            weights[j * members + k] = transform->projection[k * members + j];
    return NULL;
}

/* W = A^-1/2 - I, with A^-1 S'd added to each column. */
static BvError *square_root_weights(Transform *transform, double *weights) {
    size_t members = transform->members;
    int n = (int)members;
    BV_TRY(
        check_lapack(LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'L', n, transform->matrix, n,
                                        transform->values, transform->lapack, LAPACK_BLOCK * n)));
    for (size_t e = 0; e < members; e++) {
        const double *vector = transform->matrix + e * members;
        double value = 1 + fmax(transform->values[e], 0), shrinkage = 1 / sqrt(value) - 1;
        double mean = bv_vector_dot(members, vector, transform->projection) / value;
        for (size_t k = 0; k < members; k++)
            transform->scaled[e * members + k] = shrinkage * vector[k] + mean;
    }
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, n, n, n, 1, transform->matrix, n,
                transform->scaled, n, 0, weights, n);
    return NULL;
}

static BvError *analyse_node(Transform *transform, BvPoint place, Slot *slot) {
    if (slot->weights && bv_chord_squared(slot->place, place) == 0)
        return NULL;
    if (!slot->weights)
        BV_NEW_UNSET(transform->arena, slot->weights, transform->members * transform->members);
    size_t count = transform->evidence->perturbations.count, limit = transform->locality.limit;
    if (transform->index)
        count =
            bv_place_index_nearest(transform->index, place, 2 * transform->locality.half_width,
                                   limit > 0 && limit < count ? limit : count, transform->found);
    slot->place = place;
    slot->empty = count == 0;
    if (slot->empty)
        return NULL;
    transform->work.analyses++;
    transform->work.observations += count;
    sum_observations(transform, count);
    return transform->width > 1 ? perturbed_weights(transform, slot->weights)
                                : square_root_weights(transform, slot->weights);
}

/* Blending the nodes' increments is the same as interpolating their weights, and costs less. */
static BvError *update_cell(void *context, const BvCell *cell) {
    Transform *transform = context;
    size_t members = transform->members;
    int n = (int)members;
    bv_vector_zero(cell->count * members, transform->increments);
    for (const BvNode *node = cell->nodes; node < cell->nodes + cell->node_count; node++) {
        Slot *slot = &transform->slots[node->slot];
        BV_TRY(analyse_node(transform, node->place, slot));
        if (slot->empty)
            continue;
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)cell->count, n, n, 1,
                    cell->values, n, slot->weights, n, 0, transform->product, n);
        for (size_t i = 0; i < cell->count; i++)
            bv_vector_add(members, node->shares[i], transform->product + i * members,
                          transform->increments + i * members);
        transform->work.products += cell->count;
    }
    bv_vector_add(cell->count * members, 1, transform->increments, cell->values);
    return NULL;
}

static BvError *perturb(Transform *transform, BvRandom noise) {
    const BvEvidence *evidence = transform->evidence;
    size_t members = transform->members;
    double *departures = NULL;
    BV_NEW_UNSET(transform->arena, departures, evidence->perturbations.count * members);
    for (size_t i = 0; i < evidence->perturbations.count; i++) {
        double *row = departures + i * members;
        for (noise.member = 0; noise.member < members; noise.member++)
            row[noise.member] = bv_random_normal(noise, i);
        bv_remove_mean(members, row);
        /* Centring took 1 / members of each perturbation's variance. */
        bv_vector_scale(members, sqrt((double)members / (double)(members - 1)), row);
        for (size_t k = 0; k < members; k++)
            row[k] += evidence->innovations[i] - evidence->perturbations.values[i * members + k];
    }
    transform->departures = departures;
    transform->width = members;
    return NULL;
}

static BvError *allocate(Transform *transform) {
    BvArena *arena = transform->arena;
    size_t members = transform->members, square = members * members;
    BV_NEW_UNSET(arena, transform->batch, BATCH * members);
    BV_NEW_UNSET(arena, transform->batch_departures, BATCH * transform->width);
    BV_NEW(arena, transform->matrix, square);
    BV_NEW(arena, transform->projection, members * transform->width);
    BV_NEW_UNSET(arena, transform->values, members);
    BV_NEW_UNSET(arena, transform->scaled, square);
    BV_NEW_UNSET(arena, transform->lapack, LAPACK_BLOCK * members);
    BV_NEW_UNSET(arena, transform->product, BV_CELL_ROWS * members);
    BV_NEW_UNSET(arena, transform->increments, BV_CELL_ROWS * members);
    BV_NEW(arena, transform->slots, bv_cell_slots(transform->locality.spacing));
    return NULL;
}

static BvError *update(Transform *transform, const BvTeam *team, const BvRandom *noise,
                       BvEnsembleRows rows) {
    const BvEnsembleRows *observed = &transform->evidence->perturbations;
    if (noise)
        BV_TRY(perturb(transform, *noise));
    BV_TRY(allocate(transform));
    BV_NEW_UNSET(transform->arena, transform->found, observed->count);
    for (size_t i = 0; i < observed->count; i++)
        transform->found[i] = (BvNeighbour){i, 0};
    if (isfinite(transform->locality.half_width))
        BV_TRY(bv_place_index_create(transform->arena, observed->places, observed->count,
                                     &transform->index));
    else
        rows.places = NULL;
    return bv_cells_update(team, &rows, transform->locality.spacing, update_cell, transform);
}

BvError *bv_update_by_transform(const BvTeam *team, BvLocality locality, const BvEvidence *evidence,
                                const BvRandom *noise, const BvEnsembleRows *rows,
                                BvUpdateWork *work) {
    BvArena scratch = {0};
    Transform transform = {.arena = &scratch,
                           .members = rows->members,
                           .locality = locality,
                           .evidence = evidence,
                           .departures = evidence->innovations,
                           .width = 1,
                           .work = work ? *work : (BvUpdateWork){0}};
    BvError *error = update(&transform, team, noise, *rows);
    if (work)
        *work = transform.work;
    return bv_arena_finish(&scratch, error);
}
