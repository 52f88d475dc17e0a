#include "cycle/supervision.h"

#include <time.h>

static const struct timespec PAUSE = {.tv_nsec = 500000000};

BvError *bv_supervision_create(BvCycler *cycler) {
    const BvRun *run = cycler->run;
    bool found = false;
    BV_TRY(bv_watch_create(run->arena, run->team, run->config, cycler->resumed, &cycler->watch));
    BV_TRY(bv_team_agree(run->team, run->team->rank == 0
                                        ? bv_journal_read(run->output, &cycler->journal, &found)
                                        : NULL));
    cycler->journal.schedule = cycler->schedule;
    return NULL;
}

static BvError *judge(BvCycler *cycler, bool ahead) {
    BvRemark *warning = &cycler->journal.warning;
    return bv_watch_judge(cycler->watch, ahead, warning->text, sizeof warning->text);
}

/* Gives every rank what rank 0 still waits for: nothing, if the wait is over. */
static BvError *look(const BvCycler *cycler, const BvWindow *window, double waited,
                     BvRemark *awaited) {
    const BvTeam *team = cycler->run->team;
    BvError *error = NULL;
    if (team->rank == 0)
        error = bv_sources_awaited(cycler->sources, window, waited, awaited->text,
                                   sizeof awaited->text);
    BV_TRY(bv_team_agree_asleep(team, error));
    return bv_team_broadcast(team, awaited, sizeof *awaited);
}

static BvError *await_observations(BvCycler *cycler) {
    const BvRun *run = cycler->run;
    BvWindow window;
    BvRemark awaited = {""};
    double began = MPI_Wtime();
    BV_TRY(bv_schedule_window(&cycler->schedule, cycler->done, &window));
    BV_TRY(look(cycler, &window, 0, &awaited));
    if (!*awaited.text)
        return NULL;
    BV_TRY(bv_cycler_save(cycler));
    bv_journal_note(&cycler->journal, run, cycler->done, awaited.text);
    bv_note(run->team, "%s", awaited.text);
    while (*awaited.text) {
        (void)nanosleep(&PAUSE, NULL);
        BV_TRY(
            bv_error_context(bv_stop_check(&cycler->stop, run->team),
                             "%s: stopped waiting for the observations of %s, and can be resumed",
                             run->output, bv_time_text(window.centre).text));
        BV_TRY(look(cycler, &window, MPI_Wtime() - began, &awaited));
    }
    bv_journal_note(&cycler->journal, run, cycler->done, NULL);
    return NULL;
}

BvError *bv_supervision_admit(BvCycler *cycler) {
    BV_TRY(judge(cycler, true));
    if (cycler->done == cycler->commits[0])
        bv_journal_note(&cycler->journal, cycler->run, cycler->done, NULL);
    return await_observations(cycler);
}

BvError *bv_supervision_close(BvCycler *cycler, BvError *error) {
    error = error ? error : judge(cycler, false);
    bv_journal_close(&cycler->journal, cycler->run, cycler->commits[0], error);
    return error;
}
