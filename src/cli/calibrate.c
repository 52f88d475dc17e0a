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
    .help = "Give it the configuration of a cycle. calibrate.method chooses the samples.\n",
    .takes_config = true,
    .run = run,
};
