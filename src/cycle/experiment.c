/* Checks and runs the variants of an experiment. */
#include "cycle/experiment.h"

#include "base/config_copy.h"
#include "base/files.h"
#include "base/groups.h"
#include "cycle/cycler.h"
#include "cycle/lock.h"
#include "cycle/output.h"
#include "verify/report/spin_up.h"
#include "verify/scorecard.h"

#include <string.h>

static const char HEADER[] = "name,folder,changes";

/* How long a rank with an error waits to see whether its group has one too, in s. */
static const double PATIENCE = 10;

/* `text` is empty if there is no such file. */
static BvError *read_list(BvArena *arena, const char *output, const char **path,
                          const char **text) {
    char *data = NULL;
    size_t size = 0;
    *text = "";
    BV_TRY(bv_arena_format(arena, path, "%s/variants.csv", output));
    if (!bv_file_exists(*path))
        return NULL;
    BV_TRY(bv_file_read(arena, *path, SIZE_MAX / 2, &data, &size));
    *text = data;
    return NULL;
}

static BvError *inspect_output(BvArena *scratch, const char *output) {
    static const char *const traces[] = {"checkpoint", "scores.csv", "streams/plan.yaml"};
    const char *path = NULL, *text = NULL;
    for (size_t i = 0; i < BV_LENGTH(traces); i++) {
        BV_TRY(bv_arena_format(scratch, &path, "%s/%s", output, traces[i]));
        BV_REQUIRE(!bv_file_exists(path), BV_ERROR_INPUT,
                   "%s: holds a run that is no experiment; choose another `output`", output);
    }
    BV_TRY(read_list(scratch, output, &path, &text));
    BV_REQUIRE(!*text || strncmp(text, HEADER, strlen(HEADER)) == 0, BV_ERROR_INPUT,
               "%s: barovar did not write this file, and would overwrite it; choose another "
               "`output`",
               path);
    return NULL;
}

/* A cycler takes its folder's lock, so one that would make or meet a lock looks elsewhere. */
static BvError *check_variant(BvArena *scratch, const BvTeam *team, BvVariant *variant) {
    BvConfig *config = NULL;
    BvCycler *cycler = NULL;
    bool is_new = !bv_file_exists(variant->output);
    BV_TRY(bv_config_copy(scratch, variant->config, &config));
    if (is_new)
        BV_TRY(bv_output_inspect(variant->output, ""));
    if (is_new || bv_lock_is_live(variant->output, NULL)) {
        const char *folder = NULL;
        BV_TRY(bv_folder_temporary(scratch, &folder));
        BV_TRY(bv_config_override(config, "output", folder));
    }
    BV_TRY(bv_cycler_create(scratch, team, config, &cycler));
    variant->complete = cycler->done >= bv_schedule_count(&cycler->schedule);
    return NULL;
}

static BvError *check_alone(BvExperiment *experiment, size_t first, size_t count) {
    BvArena scratch = {0};
    BvTeam self = bv_team(MPI_COMM_SELF);
    self.quiet = true; /* the runs repeat what it would say */
    BV_TRY(bv_arena_finish(&scratch, inspect_output(&scratch, experiment->output)));
    for (size_t i = first; i < first + count; i++) {
        BvVariant *variant = &experiment->variants[i];
        BvError *error = bv_arena_finish(&scratch, check_variant(&scratch, &self, variant));
        BV_TRY(i ? bv_error_context(error, "variant '%s'", variant->name) : error);
    }
    return NULL;
}

BvError *bv_experiment_check(const BvTeam *team, BvExperiment *experiment, size_t first,
                             size_t count) {
    BV_TRY(
        bv_team_agree_asleep(team, team->rank == 0 ? check_alone(experiment, first, count) : NULL));
    for (size_t i = first; i < first + count; i++)
        BV_TRY(bv_team_broadcast(team, &experiment->variants[i].complete, sizeof(bool)));
    return NULL;
}

static BvError *print_list(const BvExperiment *experiment, BvTableFile *table) {
    BV_TRY(bv_table_file_print(table, "%s\n", HEADER));
    for (size_t i = 0; i < experiment->count; i++) {
        const BvVariant *variant = &experiment->variants[i];
        BV_TRY(bv_table_file_print_name(table, variant->name));
        BV_TRY(bv_table_file_print(table, ",%s,", variant->folder));
        BV_TRY(bv_table_file_print_name(table, variant->changes));
        BV_TRY(bv_table_file_print(table, "\n"));
    }
    return NULL;
}

/* Jobs of an array may write together. One that loses the race finds the same list. */
BvError *bv_experiment_record(const BvExperiment *experiment) {
    BV_TRY(bv_spin_up_record(experiment->arena, experiment->output, experiment->spin_up));
    BvTableFile table = {.arena = experiment->arena};
    const char *found = NULL;
    BV_TRY(read_list(experiment->arena, experiment->output, &table.path, &found));
    BV_TRY(print_list(experiment, &table));
    if (strcmp(found, table.pending) == 0)
        return NULL;
    BvError *error = bv_file_write(table.path, table.pending, table.pending_size);
    if (!error || *found || !bv_file_exists(table.path))
        return error;
    bv_error_free(error);
    return NULL;
}

typedef struct {
    const BvExperiment *experiment;
    BvStop stop;        /* one command's limits hold for all the variants that it runs */
    size_t *unfinished; /* so that no ranks are given to a variant with nothing to do */
    size_t count;
    int *failed; /* by variant */
} Work;

static BvError *prepare(const BvTeam *team, BvExperiment *experiment, size_t first, size_t count,
                        Work *work) {
    BvArena *arena = experiment->arena;
    *work = (Work){.experiment = experiment};
    BV_TRY(bv_stop_create(arena, experiment->config, experiment->output, &work->stop));
    BV_TRY(bv_experiment_check(team, experiment, first, count));
    BV_NEW(arena, work->unfinished, count);
    BV_NEW(arena, work->failed, experiment->count);
    for (size_t i = first; i < first + count; i++)
        if (!experiment->variants[i].complete)
            work->unfinished[work->count++] = i;
    return NULL;
}

static BvError *cycle(BvArena *arena, const BvTeam *team, Work *work, const BvVariant *variant) {
    BvConfig *config = NULL;
    BvCycler *cycler = NULL;
    BV_TRY(bv_config_copy(arena, variant->config, &config));
    BV_TRY(bv_cycler_create(arena, team, config, &cycler));
    cycler->stop = work->stop;
    BvError *error = bv_cycler_run(cycler);
    work->stop = cycler->stop;
    return error;
}

static BvError *run_variant(BvArena *arena, const BvTeam *team, Work *work, size_t index) {
    const BvVariant *variant = &work->experiment->variants[index];
    return bv_error_context(cycle(arena, team, work, variant), "variant '%s'", variant->name);
}

BvError *bv_experiment_run_one(const BvTeam *team, BvExperiment *experiment, size_t index) {
    Work work;
    BV_TRY(prepare(team, experiment, index, 1, &work));
    BV_TRY(bv_team_agree(team, team->rank == 0 ? bv_experiment_record(experiment) : NULL));
    return run_variant(experiment->arena, team, &work, index);
}

/* A sweep may well hold a value with which the model blows up. The group goes on only if all its
 * ranks have failed, which they find out apart from the calls that may be pending. */
static BvError *run_job(void *context, BvArena *arena, const BvTeam *group, size_t job) {
    Work *work = context;
    size_t index = work->unfinished[job];
    MPI_Comm apart = MPI_COMM_NULL;
    BV_TRY(bv_mpi(MPI_Comm_dup(group->communicator, &apart)));
    BvTeam meeting = bv_team(apart);
    BvError *error = run_variant(arena, group, work, index);
    if (error && bv_error_kind(error) == BV_ERROR_RUNTIME) {
        if (!bv_team_await(&meeting, PATIENCE))
            return error;
        bv_warn(group, "%s; the other variants go on", bv_error_message(error));
        bv_error_free(error);
        error = NULL;
        work->failed[index] = 1;
    }
    MPI_Comm_free(&apart);
    return error;
}

static BvError *compare(const BvExperiment *experiment, FILE *report) {
    BvScorecard card;
    const char *path = NULL;
    BV_TRY(bv_scorecard_read(experiment->arena, experiment->output, experiment->spin_up, &card));
    BV_TRY(bv_arena_format(experiment->arena, &path, "%s/scorecard.csv", experiment->output));
    bv_scorecard_print(&card, report);
    (void)fflush(report);
    return bv_scorecard_write(&card, path);
}

static BvError *name_failures(const BvTeam *team, const Work *work) {
    const BvExperiment *experiment = work->experiment;
    const char *names = "";
    BV_TRY(bv_mpi(MPI_Allreduce(MPI_IN_PLACE, work->failed, (int)experiment->count, MPI_INT,
                                MPI_MAX, team->communicator)));
    for (size_t i = 0; i < experiment->count; i++)
        if (work->failed[i])
            BV_TRY(bv_arena_format(experiment->arena, &names, "%s%s'%s'", names, *names ? ", " : "",
                                   experiment->variants[i].name));
    BV_REQUIRE(!*names, BV_ERROR_RUNTIME,
               "%s: %s failed, and the scorecard has only the cycles before that",
               experiment->output, names);
    return NULL;
}

static BvError *claim(const BvExperiment *experiment) {
    BV_TRY(bv_lock_take(experiment->arena, experiment->output));
    return bv_experiment_record(experiment);
}

BvError *bv_experiment_run(const BvTeam *team, BvExperiment *experiment, FILE *report) {
    Work work;
    BV_TRY(prepare(team, experiment, 0, experiment->count, &work));
    BV_TRY(bv_team_agree(team, team->rank == 0 ? claim(experiment) : NULL));
    bv_note(team, "%s: %zu of %zu runs are yet to finish", experiment->output, work.count,
            experiment->count);
    BV_TRY(bv_groups_run(team, work.count, run_job, &work));
    BV_TRY(bv_team_agree(team, team->rank == 0 ? compare(experiment, report) : NULL));
    return name_failures(team, &work);
}
