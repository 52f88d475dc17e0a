/* barovar cycle: runs or resumes a cycle, and prints its scores. */
#include "cli/command.h"

#include "base/files.h"
#include "cli/cycle_streams.h"
#include "cycle/cycler.h"

/* A twin starts far from its truth, so its table leaves out the earlier half of the run. It begins
 * at a launch, to have a forecast in it. */
static BvTime settled_from(const BvCycler *cycler) {
    const BvSchedule *schedule = &cycler->schedule;
    if (!cycler->nature)
        return BV_NO_TIME;
    BvDuration half = (BvDuration)(cycler->done / 2) * schedule->window;
    BvDuration step = cycler->forecasts.length > 0 ? cycler->forecasts.every : schedule->window;
    return schedule->first + half - half % step;
}

static BvError *refuse_experiment(const BvInvocation *invocation) {
    const char *output = NULL, *list = NULL;
    BV_TRY(bv_run_output(invocation->config, &output));
    BV_TRY(bv_arena_format(invocation->arena, &list, "%s/variants.csv", output));
    BV_REQUIRE(!bv_file_exists(list), BV_ERROR_INPUT,
               "%s: holds an experiment; use `barovar experiment`, or choose another `output`",
               output);
    return NULL;
}

static BvError *summarise(const BvCycler *cycler) {
    BvTime since = settled_from(cycler);
    BV_TRY(bv_scores_summarise(cycler->tables[BV_TABLE_SCORES].path, since, stdout));
    return bv_ensemble_summarise(cycler->tables[BV_TABLE_ENSEMBLE_SCORES].path, since, stdout);
}

static BvError *run(const BvInvocation *invocation) {
    const BvTeam *team = invocation->team;
    BvCycler *cycler = NULL;
    bv_stop_catch_signals();
    BV_TRY(bv_team_agree(team, refuse_experiment(invocation)));
    bool in_streams = false;
    BV_TRY(bv_cycle_streams(invocation, &in_streams));
    if (in_streams)
        return NULL;
    BV_TRY(bv_cycle_run(invocation->arena, team, invocation->config, &cycler));
    return bv_team_agree(team, team->rank == 0 ? summarise(cycler) : NULL);
}

const BvCommand bv_cycle_command = {
    .name = "cycle",
    .usage = "CONFIG.yaml [--stream K] [--set KEY=VALUE]... [-- PETSc options]",
    .summary = "analyse window after window, launch forecasts and verify them",
    .help = "Each cycle is committed before the next begins, unless checkpoint.interval is set.\n"
            "Run the command again to resume, on any number of ranks; a later cycle.last\n"
            "extends a finished run.\n"
            "SIGUSR1, SIGTERM, SIGINT, a file OUTPUT/STOP, cycle.wall_time and cycle.at_most\n"
            "stop it after the cycle in hand, with exit status 75.\n"
            "With streams.count, --stream K runs stream K alone, from 1; without it the command\n"
            "runs what is left of all streams, and joins them.\n",
    .takes_config = true,
    .part_option = "--stream",
    .run = run,
};
