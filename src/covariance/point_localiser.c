#include "covariance/point_localiser.h"

#include "api/points.h"
#include "base/phases.h"

#include <lapacke.h>
#include <math.h>

enum {
    MOST_PLACES = 2000 /* the eigenvectors take their cube in operations */
};

typedef struct {
    BvLocaliser localiser;
    const BvPoints *points; /* NULL: the whole state, in its global order, is at one place */
    size_t places, modes;
    double *vectors; /* L^1/2, as [mode][place] */
} Localiser;

typedef struct {
    const Localiser *self;
    BvSpace space;
    size_t times, members, size; /* the last of a point vector */
    double *perturbations;       /* point vectors, as [time][member] */
    double *weights;             /* L^1/2 alpha, as [member][place] */
    double *values;              /* work: a point vector */
} Root;

static BvError *apply(void *context, const double *alpha, double *states) {
    BV_PHASE(BV_PHASE_BACKGROUND);
    const Root *root = context;
    const Localiser *self = root->self;
    const double *perturbation = root->perturbations;
    bv_vector_zero(root->members * self->places, root->weights);
    for (size_t mode = 0; mode < self->modes; mode++)
        for (size_t k = 0; k < root->members; k++)
            bv_vector_add(self->places, *alpha++, self->vectors + mode * self->places,
                          root->weights + k * self->places);
    for (size_t time = 0; time < root->times; time++, states += root->space.size) {
        bv_vector_zero(root->size, root->values);
        for (size_t k = 0; k < root->members; k++)
            for (size_t field = 0; field < root->size; field += self->places)
                for (size_t p = 0; p < self->places; p++)
                    root->values[field + p] +=
                        *perturbation++ * root->weights[k * self->places + p];
        if (self->points)
            BV_TRY(bv_linear_apply(&self->points->from_points, root->values, states));
        else
            bv_space_scatter(&root->space, root->values, states);
    }
    return NULL;
}

static BvError *apply_adjoint(void *context, const double *states, double *alpha) {
    BV_PHASE(BV_PHASE_BACKGROUND);
    const Root *root = context;
    const Localiser *self = root->self;
    const double *perturbation = root->perturbations;
    bv_vector_zero(root->members * self->places, root->weights);
    for (size_t time = 0; time < root->times; time++, states += root->space.size) {
        BV_TRY(self->points
                   ? bv_linear_apply_adjoint(&self->points->from_points, states, root->values)
                   : bv_space_gather(&root->space, states, root->values));
        for (size_t k = 0; k < root->members; k++)
            for (size_t field = 0; field < root->size; field += self->places)
                for (size_t p = 0; p < self->places; p++)
                    root->weights[k * self->places + p] +=
                        *perturbation++ * root->values[field + p];
    }
    for (size_t mode = 0; mode < self->modes; mode++)
        for (size_t k = 0; k < root->members; k++)
            *alpha++ = bv_vector_dot(self->places, self->vectors + mode * self->places,
                                     root->weights + k * self->places);
    return NULL;
}

static BvError *create_root(const BvLocaliser *localiser, BvArena *arena, BvModel *model,
                            const BvPerturbations *perturbations, BvLinear *linear) {
    const Localiser *self = localiser->data;
    const BvSpace *space = &model->space;
    size_t count = perturbations->times * perturbations->members;
    Root *root = NULL;
    BV_NEW(arena, root, 1);
    *root = (Root){.self = self,
                   .space = *space,
                   .times = perturbations->times,
                   .members = perturbations->members,
                   .size = self->points ? self->points->to_points.range.size : space->global_size};
    BV_NEW(arena, root->perturbations, count * root->size);
    BV_NEW(arena, root->weights, root->members * self->places);
    BV_NEW(arena, root->values, root->size);
    for (size_t i = 0; i < count; i++) {
        const double *state = perturbations->values + i * space->size;
        double *values = root->perturbations + i * root->size;
        BV_TRY(self->points ? bv_linear_apply(&self->points->to_points, state, values)
                            : bv_space_gather(space, state, values));
    }
    *linear = (BvLinear){.name = "localised ensemble",
                         .domain = bv_space_replicated(self->modes * root->members),
                         .range = root->times == 1 ? *space
                                                   : bv_space_replicated(root->times * space->size),
                         .apply = apply,
                         .apply_adjoint = apply_adjoint,
                         .context = root};
    return NULL;
}

static BvError *allocate(BvArena *arena, size_t places, Localiser **self) {
    BV_NEW(arena, *self, 1);
    **self = (Localiser){.localiser = {create_root, *self}, .places = places};
    BV_NEW(arena, (*self)->vectors, places * places);
    return NULL;
}

BvError *bv_uniform_localiser(BvArena *arena, BvLocaliser **localiser) {
    Localiser *self = NULL;
    BV_TRY(allocate(arena, 1, &self));
    self->modes = 1;
    self->vectors[0] = 1;
    *localiser = &self->localiser;
    return NULL;
}

static BvError *factorise(BvArena *scratch, const BvTaper *taper, Localiser *self) {
    size_t count = self->places;
    const BvPoint *places = self->points->places;
    double *matrix = NULL, *values = NULL, *work = NULL, *diagonal = NULL;
    BV_NEW(scratch, matrix, count * count);
    BV_NEW(scratch, values, count);
    BV_NEW(scratch, diagonal, count);
    BV_NEW(scratch, work, 3 * count);
    for (size_t i = 0; i < count * count; i++)
        matrix[i] = taper->at(taper->context,
                              bv_great_circle_distance(places[i / count], places[i % count]));
    lapack_int order = (lapack_int)count;
    lapack_int info = LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'U', order, matrix, order, values,
                                         work, 3 * order);
    BV_REQUIRE(info == 0, BV_ERROR_RUNTIME,
               "LAPACK found no modes of the localisation (dsyev gave %d)", (int)info);
    for (size_t i = count; i-- > 0 && values[i] > 1e-12 * values[count - 1];) {
        double *vector = self->vectors + self->modes++ * count;
        bv_vector_add(count, sqrt(values[i]), matrix + i * count, vector);
        for (size_t p = 0; p < count; p++)
            diagonal[p] += vector[p] * vector[p];
    }
    for (size_t i = 0; i < self->modes * count; i++)
        self->vectors[i] /= sqrt(diagonal[i % count]);
    return NULL;
}

BvError *bv_point_localiser(BvModel *model, BvArena *arena, const BvTaper *taper,
                            BvLocaliser **localiser) {
    BvPoints *points = NULL;
    Localiser *self = NULL;
    BV_REQUIRE(model->operations->points && !model->operations->at_resolution, BV_ERROR_INPUT,
               "the model %s cannot localise a covariance; use `none`", model->name);
    BV_NEW(arena, points, 1);
    BV_TRY(model->operations->points(model, arena, points));
    BV_REQUIRE(points->count <= MOST_PLACES, BV_ERROR_INPUT,
               "a covariance of the model %s can be localised between at most %d places, not %zu; "
               "use `none`, or the method letkf",
               model->name, MOST_PLACES, points->count);
    BV_TRY(allocate(arena, points->count, &self));
    self->points = points;
    *localiser = &self->localiser;
    BvArena scratch = {0};
    BV_TRY(bv_arena_finish(&scratch, factorise(&scratch, taper, self)));
    /* The eigenvalues of a ring come in pairs, and another processor may pick other vectors. */
    return bv_team_broadcast(model->team, self->vectors,
                             self->places * self->places * sizeof(double));
}
