#include "model/lorenz/places.h"

#include "api/points.h"
#include "base/constants.h"

#include <math.h>

/* Every operator here takes each output from two variables at most. */
typedef struct {
    size_t size, count;
    BvLorenzStencil *rows;
} Sparse;

static BvError *gather(void *context, const double *input, double *output) {
    const Sparse *sparse = context;
    for (size_t i = 0; i < sparse->count; i++) {
        const BvLorenzStencil *row = &sparse->rows[i];
        output[i] = row->weight[0] * input[row->index[0]] + row->weight[1] * input[row->index[1]];
    }
    return NULL;
}

static BvError *scatter(void *context, const double *input, double *output) {
    const Sparse *sparse = context;
    bv_vector_zero(sparse->size, output);
    for (size_t i = 0; i < sparse->count; i++)
        for (int k = 0; k < 2; k++)
            output[sparse->rows[i].index[k]] += sparse->rows[i].weight[k] * input[i];
    return NULL;
}

/* The caller fills in the rows, which start empty. */
static BvError *create_sparse(const BvModel *model, BvArena *arena, const char *name, size_t count,
                              BvLinear *linear, BvLorenzStencil **rows) {
    Sparse *sparse = NULL;
    BV_NEW(arena, sparse, 1);
    BV_NEW(arena, *rows, count);
    *sparse = (Sparse){model->space.size, count, *rows};
    *linear = (BvLinear){name, model->space, bv_space_replicated(count), gather, scatter, sparse};
    return NULL;
}

bool bv_lorenz_stencil(const BvModel *model, BvSample sample, BvLorenzStencil *stencil) {
    int field = (int)sample.field - BV_FIELD_X;
    if (field < 0 || field >= bv_lorenz(model)->equations->fields || !isfinite(sample.longitude))
        return false;
    size_t places = (size_t)model->grid.columns, first = (size_t)field * places;
    double position = bv_east_of_greenwich(sample.longitude) * (double)places / 360;
    /* A longitude that was rounded to single precision on its way still means the variable. */
    if (fabs(position - round(position)) < 1e-7 * (double)places || places == 1)
        position = round(position);
    size_t west = (size_t)position;
    double share = position - (double)west;
    *stencil =
        (BvLorenzStencil){{first + west % places, first + (west + 1) % places}, {1 - share, share}};
    return true;
}

BvError *bv_lorenz_sampler(BvModel *model, BvArena *arena, size_t count, const BvSample *samples,
                           BvLinear *sampler) {
    BvLorenzStencil *rows = NULL;
    BV_TRY(create_sparse(model, arena, "sampler", count, sampler, &rows));
    for (size_t i = 0; i < count; i++)
        BV_REQUIRE(bv_lorenz_stencil(model, samples[i], &rows[i]), BV_ERROR_INPUT,
                   "the %s model has no %s at longitude %g", model->name,
                   bv_field_info(samples[i].field)->name, samples[i].longitude);
    return NULL;
}

BvError *bv_lorenz_to_fields(BvModel *model, BvArena *arena, const double *state,
                             BvFields *fields) {
    double *values = NULL;
    BV_NEW_UNSET(arena, values, model->space.size);
    bv_vector_copy(model->space.size, state, values);
    *fields = (BvFields){.grid = model->grid};
    for (int f = 0; f < bv_lorenz(model)->equations->fields; f++)
        fields->values[BV_FIELD_X + f] = values + (size_t)f * model->grid.columns;
    return NULL;
}

BvError *bv_lorenz_scaling(const BvModel *model, BvArena *arena, const char *name, double factor,
                           BvLinear *scaling) {
    BvLorenzStencil *rows = NULL;
    BV_TRY(create_sparse(model, arena, name, model->space.size, scaling, &rows));
    for (size_t i = 0; i < model->space.size; i++)
        rows[i] = (BvLorenzStencil){{i, i}, {factor, 0}};
    return NULL;
}

BvError *bv_lorenz_resize(BvModel *model, BvArena *arena, BvModel *target, BvLinear *resize) {
    BV_REQUIRE(target->name == model->name && target->space.size == model->space.size,
               BV_ERROR_INPUT,
               "a state of %s with %zu variables means nothing to %s with %zu; give both the same "
               "name and size",
               model->name, model->space.size, target->name, target->space.global_size);
    return bv_lorenz_scaling(model, arena, "resize", 1, resize);
}

BvError *bv_lorenz_points(BvModel *model, BvArena *arena, BvPoints *points) {
    size_t count = (size_t)model->grid.columns;
    BvPoint *places = NULL;
    double *latitudes = NULL, *longitudes = NULL;
    BV_NEW(arena, places, count);
    BV_NEW(arena, latitudes, count);
    BV_NEW(arena, longitudes, count);
    for (size_t k = 0; k < count; k++) {
        longitudes[k] = 360 * (double)k / (double)count;
        places[k] = bv_point(0, longitudes[k]);
    }
    *points = (BvPoints){.count = count,
                         .places = places,
                         .latitudes = latitudes,
                         .longitudes = longitudes,
                         .field_count = model->space.size / count,
                         .fields = {BV_FIELD_X, BV_FIELD_Y, BV_FIELD_Z},
                         .spacing = 2 * BV_PI * BV_EARTH_RADIUS / (double)count};
    BV_TRY(bv_lorenz_scaling(model, arena, "points", 1, &points->to_points));
    points->from_points = points->to_points;
    return NULL;
}

static bool is_inside(const BvModel *model, const BvBox *box, size_t place) {
    return !box || bv_box_holds(box, 0, 360 * (double)place / model->grid.columns);
}

BvError *bv_lorenz_energy_root(BvModel *model, BvArena *arena, const BvBox *box, unsigned fields,
                               BvLinear *root) {
    size_t places = (size_t)model->grid.columns, inside = 0;
    for (size_t k = 0; k < places; k++)
        inside += is_inside(model, box, k);
    BV_REQUIRE(inside > 0, BV_ERROR_INPUT,
               "the region holds no variable of the %s model, which lies on the equator",
               model->name);
    BV_REQUIRE(fields & model->fields, BV_ERROR_INPUT,
               "the norm holds none of the fields of the %s model", model->name);
    BvLorenzStencil *rows = NULL;
    BV_TRY(create_sparse(model, arena, "energy", model->space.size, root, &rows));
    for (size_t i = 0; i < model->space.size; i++)
        if (fields >> (BV_FIELD_X + i / places) & 1 && is_inside(model, box, i % places))
            rows[i] = (BvLorenzStencil){{i, i}, {sqrt(0.5 / (double)inside), 0}};
    return NULL;
}

BvError *bv_lorenz_energy_inverse_root(BvModel *model, BvArena *arena, BvLinear *root) {
    return bv_lorenz_scaling(model, arena, "inverse energy", sqrt(2.0 * model->grid.columns), root);
}
