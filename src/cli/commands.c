#include "cli/commands.h"

#include "base/spelling.h"

#include <string.h>

extern const BvCommand bv_forecast_command;
extern const BvCommand bv_simulate_command;
extern const BvCommand bv_cycle_command;
extern const BvCommand bv_experiment_command;
extern const BvCommand bv_status_command;
extern const BvCommand bv_report_command;
extern const BvCommand bv_check_command;
extern const BvCommand bv_calibrate_command;
extern const BvCommand bv_submit_command;
extern const BvCommand bv_retrieve_command;
extern const BvCommand bv_sensitivity_command;
extern const BvCommand bv_obs_command;
extern const BvCommand bv_init_command;
extern const BvCommand bv_keys_command;
extern const BvCommand bv_bench_command;

// clang-format off
const BvCommand *const bv_commands[] = {
    &bv_forecast_command,
    &bv_simulate_command,
    &bv_cycle_command,
    &bv_experiment_command,
    &bv_status_command,
    &bv_report_command,
    &bv_check_command,
    &bv_calibrate_command,
    &bv_submit_command,
    &bv_retrieve_command,
    &bv_sensitivity_command,
    &bv_obs_command,
    &bv_init_command,
    &bv_keys_command,
    &bv_bench_command,
    NULL,
};
// clang-format on

BvError *bv_command_find(const char *name, const BvCommand **command) {
    const BvCommand *nearest = bv_commands[0];
    for (size_t i = 1; bv_commands[i]; i++)
        if (bv_spelling_distance(name, bv_commands[i]->name) <
            bv_spelling_distance(name, nearest->name))
            nearest = bv_commands[i];
    BV_REQUIRE(strcmp(name, nearest->name) == 0, BV_ERROR_INPUT,
               "unknown command '%s'; the nearest is %s, and `barovar --help` lists them all", name,
               nearest->name);
    *command = nearest;
    return NULL;
}
