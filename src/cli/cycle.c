/* barovar cycle: runs or resumes a cycle, and prints its scores. */
#include "cli/command.h"

#include "base/progress.h"
#include "cycle/cycler.h"

typedef struct {
    char text[200];
} Line;

static Line describe(const BvCycleOutcome *outcome) {
    Line line;
    char error[48] = "";
    /* An analysis that is verified against itself has an error of zero, which says nothing. */
    if (outcome->height_error > 0)
        snprintf(error, sizeof error, ", height error %.2f m", outcome->height_error);
    snprintf(line.text, sizeof line.text,
             "%s: %zu used, %zu rejected, Jo %.1f -> %.1f in %d iterations%s, %.1f s",
             bv_time_text(outcome->time).text, outcome->counts.used, outcome->counts.rejected,
             outcome->summary.jo_initial, outcome->summary.jo_final, outcome->summary.iterations,
             error, outcome->seconds);
    return line;
}

static BvError *run_cycles(BvCycler *cycler) {
    const BvRun *run = cycler->run;
    size_t total = bv_schedule_count(&cycler->schedule);
    if (cycler->done >= total) {
        bv_note(run->team, "%s: complete, after %zu cycles; a later cycle.last extends it",
                run->output, cycler->done);
        return NULL;
    }
    bv_note(run->team, "%s: %s at cycle %zu of %zu", run->output,
            cycler->resumed ? "resuming" : "starting", cycler->done + 1, total);
    BV_TRY(bv_cycler_start(cycler));
    BvProgress *progress = NULL;
    BV_TRY(bv_progress_create(run->arena, run->team, "cycles", cycler->done, total, &progress));
    while (cycler->done < total) {
        BvCycleOutcome outcome;
        BV_TRY(bv_cycler_step(cycler, &outcome));
        bv_progress_step(progress, describe(&outcome).text);
    }
    return NULL;
}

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

static BvError *run(const BvInvocation *invocation) {
    const BvTeam *team = invocation->team;
    BvCycler *cycler = NULL;
    BV_TRY(bv_cycler_create(invocation->arena, team, invocation->config, &cycler));
    BV_TRY(run_cycles(cycler));
    const char *scores = cycler->tables[BV_TABLE_SCORES].path;
    return bv_team_agree(
        team, team->rank == 0 ? bv_scores_summarise(scores, settled_from(cycler), stdout) : NULL);
}

const BvCommand bv_cycle_command = {
    .name = "cycle",
    .usage = "CONFIG.yaml [--set KEY=VALUE]... [-- PETSc options]",
    .summary = "analyse window after window, launch forecasts and verify them",
    .help = "Each cycle is committed before the next begins. Run the command again to resume,\n"
            "on any number of ranks; a later cycle.last extends a finished run.\n",
    .takes_config = true,
    .run = run,
};
