#include "cycle/methods.h"

#include "sequential/conditional_gaussian.h"
#include "sequential/cressman.h"
#include "sequential/filter_methods.h"
#include "sequential/kalman.h"
#include "sequential/nudging.h"
#include "sequential/oi.h"
#include "variational/eda.h"
#include "variational/full.h"
#include "variational/hybrid.h"
#include "variational/incremental.h"
#include "variational/psas.h"
#include "variational/reduced_rank.h"
#include "variational/weak.h"

static const BvMethodType *const types[] = {
    &bv_3dvar_method,        &bv_fgat_method,       &bv_4dvar_method,
    &bv_full_4dvar_method,   &bv_weak_4dvar_method, &bv_3dpsas_method,
    &bv_4dpsas_method,       &bv_enkf_method,       &bv_eakf_method,
    &bv_etkf_method,         &bv_letkf_method,      &bv_cressman_method,
    &bv_nudging_method,      &bv_oi_method,         &bv_ekf_method,
    &bv_reduced_rank_method, &bv_eda_method,        &bv_conditional_gaussian_method,
    &bv_hybrid_method,       &bv_3denvar_method,    &bv_4denvar_method,
    &bv_free_run_method,
};

/* The one key, whose choices are the names above. It is read into an int. */
typedef struct {
    const char *names[BV_LENGTH(types) + 1];
    BvOption option;
    BvOptionTable table;
} MethodKey;

static BvError *method_table(BvArena *arena, const BvOptionTable **table) {
    MethodKey *key = NULL;
    BV_NEW(arena, key, 1);
    for (size_t i = 0; i < BV_LENGTH(types); i++)
        key->names[i] = types[i]->name;
    key->option = (BvOption){"method",
                             BV_OPTION_CHOICE,
                             0,
                             "4dvar",
                             .choices = key->names,
                             .meaning = "how observations are assimilated; `none` is a free run"};
    key->table = (BvOptionTable){&key->option, 1};
    *table = &key->table;
    return NULL;
}

BvError *bv_methods_declare(BvSchema *schema) {
    const BvOptionTable *table = NULL;
    BV_TRY(method_table(schema->arena, &table));
    BV_TRY(bv_schema_add(schema, "analysis", table));
    for (size_t i = 0; i < BV_LENGTH(types); i++)
        if (types[i]->declare)
            BV_TRY(types[i]->declare(schema));
    return NULL;
}

BvError *bv_method_create(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    const BvOptionTable *table = NULL;
    int choice = 0;
    BV_TRY(method_table(arena, &table));
    BV_TRY(bv_config_read(setup->config, table, &choice));
    BvMethodSetup whole = *setup;
    BV_TRY(bv_estimates_read(arena, setup->model, setup->config, &whole.estimates));
    BV_TRY(types[choice]->create(arena, &whole, method));
    if (whole.estimates && !whole.estimates->taken)
        return bv_config_error(
            setup->config, "parameters",
            "the method %s cannot estimate model parameters; use a 4D-Var, or set "
            "this key to `none`",
            types[choice]->name);
    (*method)->estimates = whole.estimates;
    return NULL;
}
