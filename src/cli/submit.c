/* barovar submit: checks a configuration, and hands it to Slurm as a chain of jobs. */
#include "cli/command.h"

#include "base/files.h"
#include "cluster/chain.h"
#include "cycle/cycler.h"
#include "cycle/experiment.h"
#include "cycle/lock.h"
#include "cycle/output.h"
#include "cycle/stream_plan.h"
#include "cycle/streams.h"

#include <petscsys.h>
#include <string.h>

typedef enum {
    SUBMIT,
    DRY_RUN,
    STOP
} Action;

static BvError *read_action(const BvInvocation *invocation, Action *action) {
    *action = SUBMIT;
    for (int i = 0; i < invocation->argument_count; i++) {
        const char *word = invocation->arguments[i];
        bool stops = strcmp(word, "--stop") == 0;
        BV_REQUIRE(stops || strcmp(word, "--dry-run") == 0, BV_ERROR_INPUT,
                   "%s '%s'; see `barovar submit --help`",
                   *word == '-' ? "unknown option" : "unexpected argument", word);
        BV_REQUIRE(*action == SUBMIT, BV_ERROR_INPUT, "give only one of --dry-run and --stop");
        *action = stops ? STOP : DRY_RUN;
    }
    return NULL;
}

/* Each job watches the clock, unless the user's own cycle.wall_time is the shorter. */
static BvError *add_time_limit(BvArena *arena, BvConfig *config, const BvSite *site,
                               BvTextList *words) {
    BvStop own;
    BvDuration limit = site->wall_time - site->margin;
    BV_TRY(bv_stop_create(arena, config, "", &own));
    if (own.wall_time > 0 && own.wall_time < limit)
        return NULL;
    words->items[words->count++] = "--set";
    return bv_arena_format(arena, &words->items[words->count++], "cycle.wall_time=%s",
                           bv_duration_text(limit).text);
}

static BvError *copy_petsc_options(BvArena *arena, PetscInt count, char **names, char **values,
                                   BvTextList *words) {
    if (count > 0)
        words->items[words->count++] = "--";
    for (PetscInt i = 0; i < count; i++) {
        const char **name = &words->items[words->count++];
        PetscBool used = PETSC_FALSE;
        BV_TRY(bv_arena_format(arena, name, "-%s", names[i]));
        if (values[i])
            BV_TRY(bv_arena_format(arena, &words->items[words->count++], "%s", values[i]));
        (void)PetscOptionsHasName(NULL, NULL, *name,
                                  &used); /* it will have its effect in the job */
    }
    return NULL;
}

/* `--set` needs no carrying, since it is in the frozen configuration. */
static BvError *list_arguments(BvArena *arena, BvConfig *config, const BvSite *site,
                               BvTextList *words) {
    PetscInt count = 0;
    char **names = NULL, **values = NULL;
    BV_REQUIRE(!PetscOptionsLeftGet(NULL, &count, &names, &values), BV_ERROR_RUNTIME,
               "PETSc cannot list its options");
    size_t capacity = 0;
    BvError *error =
        bv_arena_reserve(arena, &words->items, &capacity, 3 + 2 * (size_t)count, sizeof(char *));
    if (!error)
        error = add_time_limit(arena, config, site, words);
    if (!error)
        error = copy_petsc_options(arena, count, names, values, words);
    (void)PetscOptionsLeftRestore(NULL, &count, &names, &values);
    return error;
}

/* A check takes the run's lock, so a dry run that would make or meet one looks elsewhere. */
static BvError *divert_output(BvArena *scratch, BvConfig *config, const char *output) {
    const char *folder = NULL, *assignment = NULL;
    if (!bv_file_exists(output))
        BV_TRY(bv_output_inspect(output, ""));
    else if (!bv_lock_is_live(output, NULL))
        return NULL;
    BV_TRY(bv_folder_temporary(scratch, &folder));
    BV_TRY(bv_arena_format(scratch, &assignment, "output=%s", folder));
    return bv_config_set(config, assignment);
}

/* Reads all that the first job of a run will read. */
static BvError *check_run(BvArena *scratch, const BvTeam *team, BvConfig *config, Action action,
                          bool *complete) {
    BvCycler *cycler = NULL;
    const char *output = NULL;
    BV_TRY(bv_run_output(config, &output));
    if (action == DRY_RUN)
        BV_TRY(divert_output(scratch, config, output));
    BV_TRY(bv_cycler_create(scratch, team, config, &cycler));
    *complete = cycler->done >= bv_schedule_count(&cycler->schedule);
    return NULL;
}

static BvError *check_stream(BvArena *scratch, const BvTeam *team, const BvStreamPlan *plan,
                             const BvStream *stream, Action action) {
    BvConfig *config = NULL;
    bool complete = false;
    BV_TRY(bv_stream_config(scratch, plan, stream, &config));
    return check_run(scratch, team, config, action, &complete);
}

static BvError *describe_stream(BvArena *arena, const BvStream *stream, BvChainStep *part) {
    *part = (BvChainStep){.folder = stream->output, .arguments.count = 2};
    BV_NEW(arena, part->arguments.items, 2);
    part->arguments.items[0] = "--stream";
    BV_TRY(bv_arena_format(arena, &part->arguments.items[1], "%d", stream->number));
    return bv_arena_format(arena, &part->label, "stream %d", stream->number);
}

static BvError *plan_streams(const BvInvocation *invocation, Action action, BvChainWork *work) {
    BvArena *arena = invocation->arena, scratch = {0};
    const BvTeam *team = invocation->team;
    BvStreamPlan plan;
    BvChainStep *parts = NULL;
    BV_TRY(bv_stream_plan(arena, team, invocation->config, &plan));
    BV_NEW(arena, parts, (size_t)plan.count);
    for (int i = 0; i < plan.count; i++) {
        const BvStream *stream = &plan.streams[i];
        BV_TRY(bv_arena_finish(&scratch, check_stream(&scratch, team, &plan, stream, action)));
        BV_TRY(describe_stream(arena, stream, &parts[i]));
    }
    work->part_count = (size_t)plan.count;
    work->parts = parts;
    work->final.label = "the join";
    return NULL;
}

static BvError *describe_variant(BvArena *arena, const BvExperiment *experiment, size_t index,
                                 BvChainStep *part) {
    *part = (BvChainStep){.folder = experiment->variants[index].output, .arguments.count = 2};
    BV_NEW(arena, part->arguments.items, 2);
    part->arguments.items[0] = "--variant";
    BV_TRY(bv_arena_format(arena, &part->arguments.items[1], "%zu", index + 1));
    return bv_arena_format(arena, &part->label, "variant %zu", index + 1);
}

/* The array holds only the variants that have work left. */
static BvError *plan_variants(const BvInvocation *invocation, Action action,
                              BvExperiment *experiment, BvChainWork *work) {
    BvChainStep *parts = NULL;
    BV_TRY(bv_experiment_check(invocation->team, experiment, 0, experiment->count));
    BV_NEW(invocation->arena, parts, experiment->count);
    for (size_t i = 0; i < experiment->count; i++)
        if (!experiment->variants[i].complete)
            BV_TRY(describe_variant(invocation->arena, experiment, i, &parts[work->part_count++]));
    work->command = "experiment";
    work->parts = parts;
    work->final.label = "the comparison";
    return action == SUBMIT ? bv_experiment_record(experiment) : NULL;
}

/* Checks the configuration, and divides it into parts. Streams never count as `complete` here,
 * since only their join can tell. */
static BvError *plan_work(const BvInvocation *invocation, Action action, BvChainWork *work,
                          bool *complete) {
    BvArena scratch = {0};
    int streams = 1;
    BV_TRY(bv_streams_count(invocation->config, &streams));
    if (streams > 1)
        return plan_streams(invocation, action, work);
    return bv_arena_finish(
        &scratch, check_run(&scratch, invocation->team, invocation->config, action, complete));
}

static BvError *require_free(BvArena *arena, const BvChain *chain) {
    const char *stop_file = NULL;
    BV_TRY(bv_chain_require_idle(arena, chain));
    BV_TRY(bv_arena_format(arena, &stop_file, "%s/STOP", chain->output));
    BV_REQUIRE(!bv_file_exists(stop_file), BV_ERROR_INPUT,
               "%s: would stop the first job at once; remove it to go on", stop_file);
    return NULL;
}

static BvError *submit(const BvInvocation *invocation, const BvChain *chain, Action action) {
    BvArena *arena = invocation->arena;
    BvSite site;
    BvChainWork work = {.command = "cycle", .final = {.label = "the run", .folder = chain->output}};
    const char *configuration = NULL, *script = NULL, *job = NULL;
    bool complete = false;
    BvExperiment experiment = {0};
    /* Planning makes the variants fit to be frozen. */
    if (bv_experiment_is_configured(invocation->config))
        BV_TRY(bv_experiment_plan(arena, invocation->team, invocation->config, &experiment));
    BV_TRY(bv_site_read(arena, invocation->config, &site));
    BV_TRY(bv_config_text(arena, invocation->config, &configuration));
    BV_TRY(list_arguments(arena, invocation->config, &site, &work.arguments));
    if (action == SUBMIT)
        BV_TRY(require_free(arena, chain));
    BV_TRY(experiment.count > 0 ? plan_variants(invocation, action, &experiment, &work)
                                : plan_work(invocation, action, &work, &complete));
    BV_TRY(bv_chain_script(arena, chain, &site, &work, &script));
    if (action == DRY_RUN) {
        (void)fputs(script, stdout);
    } else if (complete) {
        bv_note(invocation->team,
                "%s: complete, so nothing is submitted; a later cycle.last "
                "extends it",
                chain->output);
    } else {
        BV_TRY(bv_chain_submit(arena, chain, script, configuration, &job));
        printf("%s\n", job);
        bv_note(invocation->team,
                "%s: submitted; follow it with `squeue --name=%s` or in %s/chain.log",
                chain->output, chain->name, chain->folder);
    }
    return NULL;
}

static BvError *stop(const BvInvocation *invocation, const BvChain *chain) {
    bool was_live = false;
    BV_TRY(bv_chain_stop(invocation->arena, chain, &was_live));
    bv_note(invocation->team, "%s: %s", chain->output,
            was_live ? "no further job will start, and a running one ends after its cycle"
                     : "has no jobs in the queue");
    return NULL;
}

static BvError *run(const BvInvocation *invocation) {
    Action action = SUBMIT;
    const char *output = NULL;
    BvChain chain;
    BV_REQUIRE(invocation->team->size == 1, BV_ERROR_INPUT,
               "run `barovar submit` without mpiexec; site.ranks gives the ranks of its jobs");
    BV_TRY(read_action(invocation, &action));
    BV_TRY(bv_run_output(invocation->config, &output));
    BV_TRY(bv_chain_locate(invocation->arena, output, &chain));
    return action == STOP ? stop(invocation, &chain) : submit(invocation, &chain, action);
}

const BvCommand bv_submit_command = {
    .name = "submit",
    .usage = "CONFIG.yaml [--dry-run | --stop] [--set KEY=VALUE]... [-- PETSc options]",
    .summary = "hand a cycle or an experiment to Slurm, as a chain of jobs",
    .help = "The `site` section says what a job asks for. The configuration is checked first, and\n"
            "the jobs use a copy of it in OUTPUT/submit. Streams and variants run as a job array.\n"
            "The number of the first job is printed. A cancelled job is followed by the next.\n\n"
            "  --dry-run        print the job script, and submit nothing\n"
            "  --stop           end the chain after the cycle in hand; submit again to go on\n",
    .takes_config = true,
    .takes_arguments = true,
    .run = run,
};
