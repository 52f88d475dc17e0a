/* barovar obs: prints or converts observation files. */
#include "cli/command.h"

#include "obs/formats/formats.h"
#include "obs/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

typedef struct {
    BvTextList files;
    BvReadOptions options;
    const char *output;
} Request;

static BvError *parse_pressure(const char *option, const char *text, double *pressure) {
    char *end = NULL;
    *pressure = strtod(text, &end);
    end += strspn(end, " ");
    BV_REQUIRE((!*end || strcasecmp(end, "hPa") == 0 || strcasecmp(end, "mb") == 0) &&
                   *pressure > 0 && *pressure <= 1100,
               BV_ERROR_INPUT, "%s '%s' is not a pressure in hPa, above 0 and up to 1100", option,
               text);
    return NULL;
}

/* Takes the option at `*index`, as `NAME VALUE` or `NAME=VALUE`. */
static BvError *parse_option(const BvInvocation *invocation, int *index, Request *request) {
    const struct {
        const char *name;
        double *pressure;
    } options[] = {{"--level", &request->options.level},
                   {"--level-tolerance", &request->options.tolerance},
                   {"--level-gap", &request->options.gap},
                   {"--encoding", NULL},
                   {"--date-order", NULL},
                   {"--decimal", NULL},
                   {"-o", NULL}};
    const char *word = invocation->arguments[*index];
    size_t length = strcspn(word, "=");
    for (size_t k = 0; k < BV_LENGTH(options); k++) {
        if (strlen(options[k].name) != length || strncmp(word, options[k].name, length) != 0)
            continue;
        BV_REQUIRE(word[length] || ++*index < invocation->argument_count, BV_ERROR_INPUT,
                   "%s needs a value", word);
        const char *value = word[length] ? word + length + 1 : invocation->arguments[*index];
        if (options[k].pressure)
            return parse_pressure(options[k].name, value, options[k].pressure);
        if (word[1] == '-')
            return bv_csv_settings_flag(&request->options.csv, options[k].name, value);
        request->output = value;
        return NULL;
    }
    return bv_error(BV_ERROR_INPUT,
                    "unknown option '%s'; the options of obs are --level, --level-tolerance, "
                    "--level-gap, --encoding, --date-order, --decimal and -o",
                    word);
}

static BvError *parse_arguments(const BvInvocation *invocation, Request *request) {
    BV_NEW(invocation->arena, request->files.items, (size_t)invocation->argument_count);
    for (int i = 0; i < invocation->argument_count; i++) {
        if (*invocation->arguments[i] == '-')
            BV_TRY(parse_option(invocation, &i, request));
        else
            request->files.items[request->files.count++] = invocation->arguments[i];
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
    .help = "  --level HPA            the pressure level to take; for soundings, 500 by default\n"
            "  --level-tolerance HPA  how far from it an aircraft or satellite wind may be\n"
            "  --level-gap HPA        the widest layer across which a sounding is interpolated\n"
            "  --encoding NAME        the code page of CSV that is not Unicode: windows-1252\n"
            "  --date-order ORDER     dmy, mdy or ymd, where CSV has only dates like 03/04/2020\n"
            "  --decimal MARK         point or comma, where CSV has only numbers like 5,500\n"
            "  -o OUT                 write OUT instead: CSV if it ends in .csv, IODA if in .nc\n",
    .takes_arguments = true,
    .run = run,
};
