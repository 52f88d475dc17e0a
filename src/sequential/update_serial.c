/* What an observation does to any row follows from its equivalents just before its turn. Those are
 * found first, in order. After that the rows are independent, and each takes the observations near
 * it in the same order. */
#include "sequential/updates.h"

#include "api/linear.h"
#include "base/neighbours.h"
#include "ensemble/localisation.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    const BvEvidence *evidence;
    size_t members;
    double half_width;
    BvPlaceIndex *index; /* NULL without localisation */
    /* [observation][member]: at its turn a row x gains (x . regressor) response. */
    double *regressors, *responses;
    BvNeighbour *found; /* the observations that reach `place`, in order */
    size_t found_count;
    double *tapers;
    BvPoint place;
} Serial;

static int by_index(const void *first, const void *second) {
    const BvNeighbour *a = first, *b = second;
    return (a->index > b->index) - (a->index < b->index);
}

static void move_to(Serial *serial, BvPoint place) {
    if (bv_chord_squared(place, serial->place) == 0)
        return;
    serial->place = place;
    serial->found_count =
        bv_place_index_nearest(serial->index, place, 2 * serial->half_width,
                               serial->evidence->perturbations.count, serial->found);
    qsort(serial->found, serial->found_count, sizeof(BvNeighbour), by_index);
    for (size_t i = 0; i < serial->found_count; i++)
        serial->tapers[i] = bv_gaspari_cohn(serial->found[i].distance, serial->half_width);
}

/* Applies the observations before number `end` to `count` rows at the present place. */
static void adjust(const Serial *serial, size_t end, size_t count, double *rows) {
    size_t members = serial->members;
    for (size_t i = 0; i < serial->found_count && serial->found[i].index < end; i++) {
        size_t at = serial->found[i].index * members;
        for (double *row = rows; row < rows + count * members; row += members) {
            double covariance = bv_vector_dot(members, row, serial->regressors + at);
            bv_vector_add(members, serial->tapers[i] * covariance, serial->responses + at, row);
        }
    }
}

/* The scalar update, written so that it holds for a prior of no spread too. */
static void take_turn(Serial *serial, size_t turn) {
    const BvEvidence *evidence = serial->evidence;
    size_t members = serial->members;
    double *prior = serial->regressors + turn * members;
    bv_vector_copy(members, evidence->perturbations.values + turn * members, prior);
    if (serial->index)
        move_to(serial, evidence->perturbations.places[turn]);
    adjust(serial, turn, 1, prior);
    double innovation = evidence->innovations[turn] - bv_remove_mean(members, prior);
    double degrees = (double)(members - 1);
    double total = 1 + bv_vector_dot(members, prior, prior) / degrees;
    for (size_t k = 0; k < members; k++)
        serial->responses[turn * members + k] =
            (innovation / total - prior[k] / (total + sqrt(total))) / degrees;
}

static BvError *update_cell(void *context, const BvCell *cell) {
    Serial *serial = context;
    if (serial->index)
        move_to(serial, cell->nodes->place);
    adjust(serial, SIZE_MAX, cell->count, cell->values);
    return NULL;
}

static BvError *update(BvArena *arena, const BvTeam *team, Serial *serial, BvEnsembleRows rows) {
    const BvEnsembleRows *observed = &serial->evidence->perturbations;
    size_t count = serial->found_count = observed->count;
    BV_NEW_UNSET(arena, serial->regressors, count * serial->members);
    BV_NEW_UNSET(arena, serial->responses, count * serial->members);
    BV_NEW(arena, serial->found, count);
    BV_NEW(arena, serial->tapers, count);
    for (size_t i = 0; i < count; i++) {
        serial->found[i].index = i;
        serial->tapers[i] = 1;
    }
    if (isfinite(serial->half_width))
        BV_TRY(bv_place_index_create(arena, observed->places, count, &serial->index));
    else
        rows.places = NULL;
    for (size_t turn = 0; turn < count; turn++)
        take_turn(serial, turn);
    return bv_cells_update(team, &rows, 0, update_cell, serial);
}

BvError *bv_update_serially(const BvTeam *team, double half_width, const BvEvidence *evidence,
                            const BvEnsembleRows *rows) {
    BvArena scratch = {0};
    Serial serial = {.evidence = evidence, .members = rows->members, .half_width = half_width};
    return bv_arena_finish(&scratch, update(&scratch, team, &serial, *rows));
}
