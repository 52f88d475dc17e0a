/* One cycle. Whatever can blow up runs before the analysis is archived. */
#include "cycle/cycler.h"

#include "base/phases.h"
#include "cycle/bias_table.h"
#include "cycle/parameters.h"
#include "variational/incremental.h"

#include <math.h>

typedef struct {
    BvCycler *cycler;
    BvArena *arena; /* ends with the cycle */
    BvAnalysisTask task;
    BvScores scores;
    const BvFields *truth; /* see bv_verifier_truth */
    BvCycleOutcome *outcome;
    double began; /* by MPI_Wtime */
} Cycle;

static BvError *observe(Cycle *cycle) {
    BV_PHASE(BV_PHASE_OBSERVATIONS);
    const BvCycler *cycler = cycle->cycler;
    const BvTruth *truth = cycler->nature ? bv_nature_truth(cycler->nature) : NULL;
    return bv_sources_gather(cycler->sources, cycle->arena, &cycle->task.window, truth,
                             &cycle->task.observations);
}

static BvError *analyse(Cycle *cycle) {
    const BvCycler *cycler = cycle->cycler;
    BvAnalysisTask *task = &cycle->task;
    BvCycleOutcome *outcome = cycle->outcome;
    size_t size = cycler->run->model->space.size;
    task->first_guess = cycler->guess;
    task->errors = bv_sources_errors(cycler->sources);
    task->bias = bv_sources_bias(cycler->sources);
    task->screen = bv_sources_screen;
    task->screen_context = cycler->sources;
    BV_NEW(cycle->arena, task->background, size);
    BV_NEW(cycle->arena, task->analysis, size);
    BV_NEW(cycle->arena, task->next_guess, size);
    BV_NEW(cycle->arena, task->findings, 1);
    task->findings->arena = cycle->arena;
    BV_TRY(bv_archiver_prepare(cycler->archiver, cycle->arena, task));
    BV_TRY(bv_impact_prepare(cycler->impact, cycle->arena, task));
    BV_TRY(bv_balancer_prepare(cycler->balancer, cycle->arena, task));
    BvTimeText time = bv_time_text(outcome->time);
    BV_TRY(bv_error_context(
        cycler->method->analyse(cycler->method, cycle->arena, task, &outcome->summary),
        "the analysis of %s", time.text));
    BV_TRY(bv_error_context(bv_balancer_apply(cycler->balancer, cycle->arena, task),
                            "balancing the analysis of %s", time.text));
    bv_watch_measure(cycler->watch, cycler->done + 1, task->observations, &outcome->summary);
    outcome->counts = bv_count_fates(task->observations);
    if (outcome->counts.used == 0 && !bv_is_free_run(cycler->method))
        bv_warn(cycler->run->team, "%s: %s, so the analysis is the background", time.text,
                task->observations->count ? "no observation is used"
                                          : "the window has no observations");
    return NULL;
}

static BvError *verify(Cycle *cycle) {
    BV_PHASE(BV_PHASE_VERIFICATION);
    BV_TRY(bv_verifier_truth(cycle->cycler->verifier, cycle->arena, cycle->task.window.centre,
                             &cycle->truth));
    BV_TRY(bv_verifier_score(cycle->cycler->verifier, cycle->arena, &cycle->task, &cycle->scores));
    const BvScore *score =
        bv_scores_of_analysis(&cycle->scores, cycle->task.window.centre, cycle->outcome->field);
    cycle->outcome->error = score ? score->rmse : NAN;
    return NULL;
}

static BvError *move_on(Cycle *cycle) {
    BvCycler *cycler = cycle->cycler;
    bv_vector_copy(cycler->run->model->space.size, cycle->task.next_guess, cycler->guess);
    return cycler->nature ? bv_nature_end_window(cycler->nature, cycle->task.window.end) : NULL;
}

static BvError *add_rows(const Cycle *cycle) {
    BvTableFile *tables = cycle->cycler->tables;
    const BvCycleOutcome *outcome = cycle->outcome;
    const char *scores = NULL;
    BV_TRY(bv_print_cycle_row(&tables[BV_TABLE_CYCLES], outcome->time, outcome->counts,
                              &outcome->summary, outcome->seconds));
    BV_TRY(bv_print_jo_rows(&tables[BV_TABLE_JO], cycle->arena, outcome->time, &cycle->task));
    BV_TRY(bv_print_figure_rows(&tables[BV_TABLE_FIGURES], outcome->time, cycle->task.findings));
    BV_TRY(bv_print_parameter_rows(&tables[BV_TABLE_PARAMETERS], outcome->time,
                                   cycle->cycler->method->estimates));
    BV_TRY(bv_print_bias_rows(&tables[BV_TABLE_BIAS], outcome->time, cycle->task.bias));
    BV_TRY(bv_scores_text(cycle->arena, &cycle->scores, &scores));
    return bv_table_file_print(&tables[BV_TABLE_SCORES], "%s", scores);
}

static BvError *record(Cycle *cycle) {
    BV_PHASE(BV_PHASE_OUTPUT);
    const BvTeam *team = cycle->cycler->run->team;
    cycle->outcome->seconds = MPI_Wtime() - cycle->began;
    return bv_team_agree(team, team->rank == 0 ? add_rows(cycle) : NULL);
}

static BvError *step(Cycle *cycle) {
    BvCycler *cycler = cycle->cycler;
    BV_TRY(bv_schedule_window(&cycler->schedule, cycler->done, &cycle->task.window));
    *cycle->outcome = (BvCycleOutcome){.time = cycle->task.window.centre,
                                       .field = bv_model_leading_field(cycler->run->model)};
    BV_TRY(observe(cycle));
    bv_tuning_apply(cycler->tuning, cycle->task.observations);
    BV_TRY(analyse(cycle));
    BV_TRY(bv_archiver_forecast(cycler->archiver, cycle->arena, &cycle->task,
                                bv_balancer_is_gradual(cycler->balancer), cycler->configuration));
    BV_TRY(verify(cycle));
    BV_TRY(bv_impact_assess(cycler->impact, &cycle->task, cycler->configuration));
    BV_TRY(move_on(cycle));
    BV_TRY(bv_archiver_keep(cycler->archiver, cycle->arena, &cycle->task, cycle->truth,
                            cycler->configuration));
    BV_TRY(bv_tuning_update(cycler->tuning, cycle->outcome->time, cycle->task.observations,
                            &cycler->tables[BV_TABLE_TUNING]));
    BV_TRY(record(cycle));
    return bv_cycler_commit(cycler, cycle->arena);
}

BvError *bv_cycler_step(BvCycler *cycler, BvCycleOutcome *outcome) {
    BvArena arena = {0};
    Cycle cycle = {.cycler = cycler,
                   .arena = &arena,
                   .scores = {.arena = &arena},
                   .outcome = outcome,
                   .began = MPI_Wtime()};
    return bv_arena_finish(&arena, step(&cycle));
}
