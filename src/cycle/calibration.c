#include "cycle/calibration.h"

#include "base/config_merge.h"
#include "cycle/calibration_innovations.h"
#include "cycle/calibration_sources.h"

// clang-format off
static const BvCalibrationMethod *const methods[] = {
    &bv_nmc_calibration,
    &bv_quick_calibration,
    &bv_ensemble_calibration,
    &bv_increments_calibration,
    &bv_nature_calibration,
    &bv_innovation_calibration,
    NULL,
};
// clang-format on

/* The one key, whose choices are the names above. It is read into an int. */
typedef struct {
    const char *names[BV_LENGTH(methods)];
    BvOption option;
    BvOptionTable table;
} MethodKey;

static BvError *method_table(BvArena *arena, const BvOptionTable **table) {
    MethodKey *key = NULL;
    BV_NEW(arena, key, 1);
    for (size_t i = 0; methods[i]; i++)
        key->names[i] = methods[i]->name;
    key->option = (BvOption){
        "method",
        BV_OPTION_CHOICE,
        0,
        .choices = key->names,
        .meaning = "what the error statistics are estimated from; by default the best that the "
                   "run has the files for",
        .harmless = true};
    key->table = (BvOptionTable){&key->option, 1};
    *table = &key->table;
    return NULL;
}

BvError *bv_calibration_declare(BvSchema *schema) {
    const BvOptionTable *table = NULL;
    BV_TRY(method_table(schema->arena, &table));
    BV_TRY(bv_schema_add(schema, "calibrate", table));
    for (size_t i = 0; methods[i]; i++)
        if (methods[i]->declare)
            BV_TRY(methods[i]->declare(schema));
    return bv_calibration_job_declare(schema);
}

void bv_calibration_set_aside(BvConfig *config) {
    BvConfig *section = bv_config_find(config, "calibrate");
    if (section)
        bv_config_mark_inherited(section);
}

BvError *bv_calibration_run(BvArena *arena, const BvTeam *team, BvConfig *config) {
    const BvOptionTable *table = NULL;
    const char *output = NULL;
    BvConfig *section = NULL;
    BvRun *run = NULL;
    int choice = 0;
    BV_TRY(bv_run_output(config, &output));
    BV_TRY(bv_config_section(config, "calibrate", &section));
    BV_TRY(method_table(arena, &table));
    BV_TRY(bv_run_create(arena, team, config, &run));
    if (!bv_config_find(section, "method")) {
        const BvCalibrationMethod *best = NULL;
        BV_TRY(bv_calibration_default_method(run, section, &best));
        BV_TRY(bv_config_suggest(section, "method", "%s", best->name));
    }
    BV_TRY(bv_config_read(section, table, &choice));
    BV_TRY(methods[choice]->run(run, section));
    bv_config_warn_unused(section, team);
    return NULL;
}
