/* barovar obs: prints or converts observation files. */
#include "cli/command.h"

#include "obs/formats/formats.h"
#include "obs/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef struct {
    BvTextList files;
    BvReadOptions options;
    const char *output;
} Request;

static BvError *parse_level(const char *text, double *level) {
    char *end = NULL;
    *level = strtod(text, &end);
    BV_REQUIRE((!*end || strcmp(end, "hPa") == 0) && *level > 0 && *level <= 1100, BV_ERROR_INPUT,
               "--level '%s' is not a pressure in hPa, such as 500", text);
    return NULL;
}

static BvError *parse_arguments(const BvInvocation *invocation, Request *request) {
    BV_NEW(invocation->arena, request->files.items, (size_t)invocation->argument_count);
    for (int i = 0; i < invocation->argument_count; i++) {
        const char *word = invocation->arguments[i];
        bool is_level = strcmp(word, "--level") == 0;
        if (is_level || strcmp(word, "-o") == 0) {
            BV_REQUIRE(++i < invocation->argument_count, BV_ERROR_INPUT, "%s needs a value", word);
            if (is_level)
                BV_TRY(parse_level(invocation->arguments[i], &request->options.level));
            else
                request->output = invocation->arguments[i];
        } else if (strncmp(word, "--level=", 8) == 0) {
            BV_TRY(parse_level(word + 8, &request->options.level));
        } else {
            BV_REQUIRE(*word != '-', BV_ERROR_INPUT,
                       "unknown option '%s'; the options of obs are --level and -o", word);
            request->files.items[request->files.count++] = word;
        }
    }
    BV_REQUIRE(request->files.count > 0, BV_ERROR_INPUT,
               "obs needs a file: barovar obs FILE... [--level HPA] [-o OUT]");
    return NULL;
}

/* Compares the files themselves, since one file has many names. */
static BvError *protect_inputs(const Request *request) {
    struct stat output, input;
    if (!request->output || stat(request->output, &output) != 0)
        return NULL;
    BV_REQUIRE(S_ISREG(output.st_mode), BV_ERROR_INPUT, "%s: exists, but is not a file",
               request->output);
    for (size_t i = 0; i < request->files.count; i++)
        BV_REQUIRE(stat(request->files.items[i], &input) != 0 || input.st_dev != output.st_dev ||
                       input.st_ino != output.st_ino,
                   BV_ERROR_INPUT, "%s: would overwrite the input %s; choose another name",
                   request->output, request->files.items[i]);
    return NULL;
}

static BvError *convert(const BvInvocation *invocation) {
    Request request = {.options.level = NAN};
    BV_TRY(parse_arguments(invocation, &request));
    BV_TRY(protect_inputs(&request));
    BvObservations *table = NULL;
    BV_TRY(bv_observations_create(invocation->arena, &table));
    bool feedback = false;
    for (size_t i = 0; i < request.files.count; i++) {
        const char *path = request.files.items[i];
        BvReadReport report;
        size_t before = table->count;
        BV_TRY(bv_observations_read(path, &request.options, table, &report));
        bv_read_report_warn(&report, path, invocation->team);
        if (table->count == before)
            bv_warn(invocation->team, "%s: has no observations", path);
        /* Rows that no run has seen would be shown as used. */
        BV_REQUIRE(i == 0 || report.feedback == feedback, BV_ERROR_INPUT,
                   "only one of %s and %s is a feedback file; give them in separate calls",
                   request.files.items[0], path);
        feedback = report.feedback;
    }
    if (!request.output)
        return bv_observations_print_csv(table, feedback, stdout);
    BV_TRY(bv_observations_write(table, feedback, NULL, request.output));
    bv_note(invocation->team, "%s: %zu observations", request.output, table->count);
    return NULL;
}

static BvError *run(const BvInvocation *invocation) {
    const BvTeam *team = invocation->team;
    return bv_team_agree(team, team->rank == 0 ? convert(invocation) : NULL);
}

const BvCommand bv_obs_command = {
    .name = "obs",
    .usage = "FILE... [--level HPA] [-o OUT]",
    .summary = "print observation or feedback files as CSV, or convert them",
    .help = "  --level HPA  the pressure level to take from files that have several\n"
            "  -o OUT       write OUT instead: CSV if it ends in .csv, IODA if in .nc or .nc4\n",
    .takes_arguments = true,
    .run = run,
};
