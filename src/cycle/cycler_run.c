/* The loop over cycles, to the last or to a clean stop. */
#include "cycle/cycler.h"

#include "base/progress.h"
#include "cycle/supervision.h"

typedef struct {
    char text[200];
} Line;

static Line describe(const BvCycleOutcome *outcome) {
    Line line;
    char error[48] = "";
    /* An analysis that is verified against itself has an error of zero, which says nothing. */
    if (outcome->error > 0)
        snprintf(error, sizeof error, ", %s error %.2f%s", bv_field_info(outcome->field)->name,
                 outcome->error, outcome->field == BV_FIELD_HEIGHT ? " m" : "");
    snprintf(line.text, sizeof line.text,
             "%s: %zu used, %zu rejected, Jo %.1f -> %.1f in %d iterations%s, %.1f s",
             bv_time_text(outcome->time).text, outcome->counts.used, outcome->counts.rejected,
             outcome->summary.jo_initial, outcome->summary.jo_final, outcome->summary.iterations,
             error, outcome->seconds);
    return line;
}

static BvError *check_stop(const BvCycler *cycler) {
    return bv_error_context(bv_stop_check(&cycler->stop, cycler->run->team),
                            "%s: stopped after %zu of %zu cycles, and can be resumed",
                            cycler->run->output, cycler->done,
                            bv_schedule_count(&cycler->schedule));
}

/* Between two cycles the state is whole, so a run that ends there keeps all it has done. */
static BvError *admit(BvCycler *cycler) {
    BvError *reason = check_stop(cycler);
    reason = reason ? reason : bv_supervision_admit(cycler);
    BvError *failure = reason ? bv_cycler_save(cycler) : NULL;
    if (!failure)
        return reason;
    bv_error_free(reason);
    return failure;
}

static BvError *run_cycles(BvCycler *cycler) {
    const BvRun *run = cycler->run;
    size_t total = bv_schedule_count(&cycler->schedule);
    BV_TRY(bv_cycler_tidy(cycler));
    if (cycler->done >= total) {
        bv_note(run->team, "%s: complete, after %zu cycles; a later cycle.last extends it",
                run->output, cycler->done);
        return NULL;
    }
    BV_TRY(check_stop(cycler));
    bv_note(run->team, "%s: %s at cycle %zu of %zu", run->output,
            cycler->resumed ? "resuming" : "starting", cycler->done + 1, total);
    bv_journal_note(&cycler->journal, run, cycler->done, NULL);
    BV_TRY(bv_cycler_start(cycler));
    BvProgress *progress = NULL;
    BV_TRY(bv_progress_create(run->arena, run->team, "cycles", cycler->done, total, &progress));
    while (cycler->done < total) {
        BvCycleOutcome outcome;
        BV_TRY(admit(cycler));
        double began = MPI_Wtime();
        BV_TRY(bv_cycler_step(cycler, &outcome));
        bv_stop_count(&cycler->stop, MPI_Wtime() - began);
        bv_progress_step(progress, describe(&outcome).text);
    }
    return NULL;
}

BvError *bv_cycler_run(BvCycler *cycler) {
    return bv_supervision_close(cycler, run_cycles(cycler));
}

BvError *bv_cycle_run(BvArena *arena, const BvTeam *team, BvConfig *config, BvCycler **cycler) {
    BvCycler *own = NULL;
    if (!cycler)
        cycler = &own;
    BV_TRY(bv_cycler_create(arena, team, config, cycler));
    return bv_cycler_run(*cycler);
}
