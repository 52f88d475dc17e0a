/* barovar experiment: runs or resumes a control and its variants, and compares them. */
#include "cli/command.h"

#include "cycle/experiment.h"
#include "cycle/stop.h"

#include <stdlib.h>
#include <string.h>

static BvError *find_variant(const BvExperiment *experiment, const char *text, size_t *index) {
    bool is_number = *text && !text[strspn(text, "0123456789")];
    size_t number = is_number ? strtoul(text, NULL, 10) : 0;
    for (size_t i = 0; i < experiment->count && !is_number; i++)
        if (strcmp(experiment->variants[i].name, text) == 0)
            number = i + 1;
    BV_REQUIRE(number >= 1 && number <= experiment->count, BV_ERROR_INPUT,
               "--variant '%s': expected a name, or a number from 1 (the control) to %zu; --list "
               "shows them",
               text, experiment->count);
    *index = number - 1;
    return NULL;
}

static BvError *list(const BvTeam *team, BvExperiment *experiment) {
    BV_TRY(bv_experiment_check(team, experiment, 0, experiment->count));
    for (size_t i = 0; i < experiment->count && team->rank == 0; i++) {
        const BvVariant *variant = &experiment->variants[i];
        printf("%zu\t%s\t%s\n", i + 1, variant->name, variant->changes);
    }
    return NULL;
}

static BvError *run_one(const BvInvocation *invocation, BvExperiment *experiment) {
    size_t index = 0;
    BV_TRY(find_variant(experiment, invocation->part, &index));
    BV_TRY(bv_experiment_run_one(invocation->team, experiment, index));
    bv_note(invocation->team,
            "variant %zu of %zu is done; without --variant, the command compares them", index + 1,
            experiment->count);
    return NULL;
}

static BvError *run(const BvInvocation *invocation) {
    const BvTeam *team = invocation->team;
    BvExperiment experiment;
    for (int i = 0; i < invocation->argument_count; i++) {
        const char *word = invocation->arguments[i];
        BV_REQUIRE(strcmp(word, "--list") == 0, BV_ERROR_INPUT,
                   "%s '%s'; see `barovar experiment --help`",
                   *word == '-' ? "unknown option" : "unexpected argument", word);
    }
    bv_stop_catch_signals();
    BV_TRY(bv_experiment_plan(invocation->arena, team, invocation->config, &experiment));
    if (invocation->argument_count > 0)
        return list(team, &experiment);
    if (invocation->part)
        return run_one(invocation, &experiment);
    BV_TRY(bv_experiment_run(team, &experiment, stdout));
    bv_note(team, "all scores are in %s/scorecard.csv; for charts and maps: barovar report %s",
            experiment.output, experiment.output);
    return NULL;
}

const BvCommand bv_experiment_command = {
    .name = "experiment",
    .usage = "CONFIG.yaml [--list | --variant K] [--set KEY=VALUE]... [-- PETSc options]",
    .summary = "run a control and its variants on one truth, and compare them",
    .help = "The configuration is the control, and its section `experiment` names the variants;\n"
            "`barovar init ose` prints an example. All are checked before any runs. They run side\n"
            "by side on groups of ranks, and stop and resume as `barovar cycle` does.\n\n"
            "  --list           check the variants and print them, and run nothing\n"
            "  --variant K      run one alone, by name or number; 1 is the control\n",
    .takes_config = true,
    .takes_arguments = true,
    .part_option = "--variant",
    .run = run,
};
