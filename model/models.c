#include "model/models.h"

#include "model/barotropic/barotropic.h"
#include "model/covariance_file.h"
#include "model/lorenz/lorenz.h"
#include "model/shallow_water/shallow_water.h"

static const BvModelType *const types[] = {&bv_shallow_water, &bv_barotropic, &bv_lorenz63,
                                           &bv_lorenz96};
const char *const bv_model_names[] = {"shallow-water", "barotropic", "lorenz63", "lorenz96", NULL};
_Static_assert(BV_LENGTH(types) + 1 == BV_LENGTH(bv_model_names), "a name for each model");

static const BvOption options[] = {
    {"name", BV_OPTION_CHOICE, 0, "shallow-water", .choices = bv_model_names,
     .meaning = "the equations to solve"},
};
static const BvOptionTable table = BV_OPTION_TABLE(options);

BvError *bv_models_declare(BvSchema *schema, const char *model, const char *initial,
                           const char *files, const char *covariance) {
    if (model)
        BV_TRY(bv_schema_add(schema, model, &table));
    if (covariance)
        BV_TRY(bv_schema_add(schema, covariance, &bv_covariance_file_options));
    for (size_t i = 0; i < BV_LENGTH(types); i++)
        BV_TRY(types[i]->declare(schema, model, initial, files, covariance));
    return NULL;
}

BvError *bv_models_declare_estimate(BvSchema *schema, const char *path) {
    for (size_t i = 0; i < BV_LENGTH(types); i++)
        if (types[i]->estimate_options)
            BV_TRY(bv_schema_add(schema, path, types[i]->estimate_options));
    return NULL;
}

BvError *bv_model_create(BvArena *arena, const BvTeam *team, BvConfig *config, BvConfig *initial,
                         BvModel **model) {
    int chosen = 0;
    BV_TRY(bv_config_read(config, &table, &chosen));
    return types[chosen]->create(arena, team, config, initial, model);
}
