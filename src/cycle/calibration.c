#include "cycle/calibration.h"

#include "cycle/calibration_innovations.h"

// clang-format off
static const BvCalibrationMethod *const methods[] = {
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
    key->option = (BvOption){"method",
                             BV_OPTION_CHOICE,
                             0,
                             .choices = key->names,
                             .meaning = "what the error statistics are estimated from",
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
    return NULL;
}

BvError *bv_calibration_run(BvArena *arena, const BvTeam *team, BvConfig *config) {
    const BvOptionTable *table = NULL;
    const char *output = NULL;
    BvConfig *section = NULL;
    BvRun *run = NULL;
    int choice = -1;
    BV_TRY(bv_run_output(config, &output));
    BV_TRY(bv_config_section(config, "calibrate", &section));
    BV_TRY(method_table(arena, &table));
    BV_TRY(bv_config_read(section, table, &choice));
    if (choice < 0)
        return bv_config_error(section, "method", "is required");
    BV_TRY(bv_run_create(arena, team, config, &run));
    BV_TRY(methods[choice]->run(run, section));
    bv_config_warn_unused(section, team);
    return NULL;
}
