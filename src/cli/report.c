/* barovar report: one page, and its numbers as CSV, for a run or an experiment. */
#include "verify/report/report.h"

#include "cli/command.h"

#include <string.h>

static BvError *run(const BvInvocation *invocation) {
    const BvTeam *team = invocation->team;
    const char *folder = NULL;
    BvDuration spin_up = BV_SPIN_UP_DEFAULT;
    for (int i = 0; i < invocation->argument_count; i++) {
        const char *word = invocation->arguments[i];
        if (strcmp(word, "--spin-up") == 0) {
            BV_REQUIRE(++i < invocation->argument_count && *invocation->arguments[i] != '-',
                       BV_ERROR_INPUT, "--spin-up needs a duration, such as 5d");
            BV_TRY(bv_error_context(bv_duration_parse(invocation->arguments[i], &spin_up),
                                    "--spin-up"));
            continue;
        }
        BV_REQUIRE(*word != '-' && !folder, BV_ERROR_INPUT, "%s '%s'; see `barovar report --help`",
                   *word == '-' ? "unknown option" : "unexpected argument", word);
        folder = word;
    }
    BV_REQUIRE(folder && *folder, BV_ERROR_INPUT,
               "report needs the folder of a run or an experiment: barovar report DIR");
    return bv_team_agree_asleep(team,
                                team->rank == 0 ? bv_report_write(folder, spin_up, stdout) : NULL);
}

const BvCommand bv_report_command = {
    .name = "report",
    .usage = "DIR [--spin-up DURATION]",
    .summary = "write DIR/report.html: scorecard, errors, maps and diagnostics",
    .help = "DIR is the `output` of a run or an experiment, finished or not. The page is one file\n"
            "and needs no network. Its numbers go to DIR/report/ as CSV, and the scorecard to\n"
            "standard output.\n\n"
            "  --spin-up DURATION  leave so much at the start out of the means; by default the\n"
            "                      experiment's, or a fifth of the period and at most 5d\n",
    .takes_arguments = true,
    .run = run,
};
