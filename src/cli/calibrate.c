/* barovar calibrate: estimates error statistics. */
#include "cli/command.h"

#include "cycle/calibration.h"

static BvError *run(const BvInvocation *invocation) {
    return bv_calibration_run(invocation->arena, invocation->team, invocation->config);
}

const BvCommand bv_calibrate_command = {
    .name = "calibrate",
    .usage = "CONFIG.yaml [--set KEY=VALUE]...",
    .summary = "estimate error statistics",
    .help = "Give it the configuration of a cycle. By default it estimates B from the run's\n"
            "ensemble, else from its lagged forecasts, else from a free run, scales it to the\n"
            "run's innovations, and writes OUTPUT/background_error.nc for background_error.file.\n"
            "calibrate.method chooses other samples, and calibrate.target: model-error gives Q.\n",
    .takes_config = true,
    .run = run,
};
