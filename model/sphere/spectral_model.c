#include "model/sphere/spectral_model.h"

BvError *bv_spectral_model_create(BvArena *arena, const BvTeam *team, int truncation, int fields,
                                  BvSpectralModel *spectral, BvModel *model) {
    BvSphere *sphere = NULL;
    BV_TRY(bv_sphere_create(arena, team, truncation, 0, 0, &sphere));
    *spectral = (BvSpectralModel){.sphere = sphere, .fields = fields};
    BV_TRY(bv_transform_create(arena, sphere, BV_PRECISION_DOUBLE, BV_KERNEL_BEST,
                               &spectral->transform));
    model->team = team;
    model->grid = sphere->grid;
    model->truncation = truncation;
    model->data = spectral;
    return bv_sphere_space(arena, sphere, fields, &model->space);
}

typedef struct {
    const BvSpectralModel *from, *to;
} Resize;

/* Divergence is dropped, or starts at zero, if only one of the two models has it. */
static void resize_fields(const BvSpectralModel *from, const double *input,
                          const BvSpectralModel *to, double *output) {
    for (int field = 0; field < to->fields; field++) {
        double *resized = output + bv_spectral_offset(to, field);
        if (field < from->fields)
            bv_sphere_resize(from->sphere, input + bv_spectral_offset(from, field), to->sphere,
                             resized);
        else
            bv_vector_zero(to->sphere->spectral_size, resized);
    }
}

static BvError *apply_resize(void *context, const double *input, double *output) {
    const Resize *resize = context;
    resize_fields(resize->from, input, resize->to, output);
    return NULL;
}

static BvError *apply_resize_adjoint(void *context, const double *input, double *output) {
    const Resize *resize = context;
    resize_fields(resize->to, input, resize->from, output);
    return NULL;
}

BvError *bv_spectral_resize(BvModel *model, BvArena *arena, BvModel *target, BvLinear *resize) {
    BV_REQUIRE(target->truncation > 0, BV_ERROR_INPUT,
               "a state of the %s model cannot become one of the %s model", model->name,
               target->name);
    Resize *context = NULL;
    BV_NEW(arena, context, 1);
    *context = (Resize){bv_spectral_model(model), bv_spectral_model(target)};
    *resize = (BvLinear){.name = "change of resolution",
                         .domain = model->space,
                         .range = target->space,
                         .apply = apply_resize,
                         .apply_adjoint = apply_resize_adjoint,
                         .context = context};
    return NULL;
}

static const BvField PASS_ROWS[] = {BV_FIELD_U, BV_FIELD_V, BV_FIELD_HEIGHT, BV_FIELD_VORTICITY,
                                    BV_FIELD_DIVERGENCE};

typedef struct {
    const BvSphere *sphere;
    BvFields *fields;
} FieldStore;

/* The first two rows of the pass hold the wind times cos(lat). */
static void store_fields(void *context, int pair, void *const *synthesised, void *const *analysed) {
    (void)analysed;
    const FieldStore *store = context;
    const BvGrid *grid = &store->sphere->grid;
    size_t columns = (size_t)grid->columns;
    for (size_t row = 0; row < BV_LENGTH(PASS_ROWS); row++) {
        const double *both = synthesised[row];
        double factor = row < 2 ? 1 / store->sphere->cosines[pair] : 1;
        double *whole = store->fields->values[PASS_ROWS[row]];
        double *north = whole + columns * pair, *south = whole + columns * (grid->rows - 1 - pair);
        for (size_t i = 0; i < columns; i++) {
            north[i] = factor * both[2 * i];
            south[i] = factor * both[2 * i + 1];
        }
    }
}

BvError *bv_spectral_to_fields(BvModel *model, BvArena *arena, const double *state,
                               BvFields *fields) {
    const BvSpectralModel *spectral = bv_spectral_model(model);
    const BvSphere *sphere = spectral->sphere;
    const double *vorticity = state + bv_spectral_offset(spectral, BV_STATE_VORTICITY);
    const double *height = state + bv_spectral_offset(spectral, BV_STATE_HEIGHT);
    const double *divergence = spectral->fields > BV_STATE_DIVERGENCE
                                   ? state + bv_spectral_offset(spectral, BV_STATE_DIVERGENCE)
                                   : NULL;
    BvPassInput input = {.winds = 1,
                         .scalars = 3,
                         .vorticity = {vorticity},
                         .divergence = {divergence},
                         .scalar = {height, vorticity, divergence}};
    *fields = (BvFields){.grid = sphere->grid};
    for (size_t row = 0; row < BV_LENGTH(PASS_ROWS); row++)
        BV_NEW_UNSET(arena, fields->values[PASS_ROWS[row]],
                     (size_t)sphere->grid.rows * sphere->grid.columns);
    BV_TRY(bv_transform_pass(spectral->transform, BV_PASS_FORWARD, &input, store_fields,
                             &(FieldStore){sphere, fields}, NULL));
    for (size_t row = 0; row < BV_LENGTH(PASS_ROWS); row++)
        BV_TRY(bv_sphere_share_grid(sphere, fields->values[PASS_ROWS[row]]));
    return NULL;
}
