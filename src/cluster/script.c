/* The batch script: directives, the chain's settings as quoted variables, and then chain.sh. */
#include "cluster/chain.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    FORMAT_VERSION = 1
};

static const char BODY[] =
#include "chain.inc"
    ;

static bool is_plain(const char *text) {
    for (const char *c = text; *c; c++)
        if (!isalnum((unsigned char)*c) && !strchr("-_./:=,+@", *c))
            return false;
    return *text;
}

/* For bash. A control character is written in octal, since sbatch refuses DOS line ends and a line
 * of the user's must not look like a directive. */
static void put_word(FILE *stream, const char *text) {
    if (is_plain(text)) {
        (void)fputs(text, stream);
        return;
    }
    (void)fputc('\'', stream);
    for (; *text; text++) {
        if (*text == '\'')
            (void)fputs("'\\''", stream);
        else if (iscntrl((unsigned char)*text))
            (void)fprintf(stream, "'$'\\%03o''", (unsigned)*text);
        else
            (void)fputc(*text, stream);
    }
    (void)fputc('\'', stream);
}

static void put_variable(FILE *stream, const char *name, const char *text) {
    (void)fprintf(stream, "%s=", name);
    put_word(stream, text);
    (void)fputc('\n', stream);
}

static void put_array(FILE *stream, const char *name, BvTextList words) {
    (void)fprintf(stream, "%s=(", name);
    for (size_t i = 0; i < words.count; i++) {
        (void)fputs(i ? " " : "", stream);
        put_word(stream, words.items[i]);
    }
    (void)fputs(")\n", stream);
}

/* For sbatch, which knows quotes and backslashes and expands nothing. */
static void put_directive(FILE *stream, const char *option, const char *text) {
    if (!text)
        return;
    const char *quote = is_plain(text) ? "" : "\"";
    (void)fprintf(stream, "#SBATCH %s%s", option, quote);
    for (; *text; text++)
        (void)fprintf(stream, "%s%c", *text == '"' || *text == '\\' ? "\\" : "", *text);
    (void)fprintf(stream, "%s\n", quote);
}

static void put_directives(FILE *stream, const BvChain *chain, const BvSite *site, size_t parts) {
    int seconds = (int)site->wall_time;
    put_directive(stream, "--job-name=", chain->name);
    put_directive(stream, "--account=", site->account);
    put_directive(stream, "--partition=", site->partition);
    (void)fprintf(stream, "#SBATCH --ntasks=%d\n", site->ranks);
    if (site->nodes)
        (void)fprintf(stream, "#SBATCH --nodes=%d\n", site->nodes);
    (void)fprintf(stream, "#SBATCH --time=%02d:%02d:%02d\n", seconds / 3600, seconds / 60 % 60,
                  seconds % 60);
    /* Slurm may signal a minute early, which would take too much of a very short job. */
    if (site->wall_time - site->margin >= 2 * BV_MINUTE)
        (void)fprintf(stream, "#SBATCH --signal=B:USR1@%d\n", (int)site->margin);
    if (parts)
        (void)fprintf(stream, "#SBATCH --array=1-%zu\n", parts);
    (void)fprintf(stream, "#SBATCH --output=job-%s.log\n#SBATCH --no-requeue\n",
                  parts ? "%A_%a" : "%j");
    for (size_t i = 0; i < site->options.count; i++)
        put_directive(stream, "", site->options.items[i]);
    (void)fprintf(stream,
                  "\n# sbatch would put these before the lines above.\n"
                  "unset SBATCH_JOB_NAME SBATCH_TIMELIMIT SBATCH_OUTPUT SBATCH_ERROR%s%s\n\n",
                  site->account ? " SBATCH_ACCOUNT" : "",
                  site->partition ? " SBATCH_PARTITION" : "");
}

static void put_step(FILE *stream, size_t number, const BvChainStep *step) {
    (void)fprintf(stream, "    %zu)\n", number);
    put_variable(stream, "        label", step->label);
    put_variable(stream, "        results", step->folder);
    put_array(stream, "        selection", step->arguments);
    (void)fputs("        ;;\n", stream);
}

static void put_work(FILE *stream, const BvChainWork *work) {
    put_variable(stream, "command", work->command);
    put_array(stream, "arguments", work->arguments);
    (void)fprintf(stream, "parts=%zu\n\ndescribe_step() {\n    case $1 in\n", work->part_count);
    for (size_t i = 0; i < work->part_count; i++)
        put_step(stream, i + 1, &work->parts[i]);
    put_step(stream, 0, &work->final);
    (void)fputs("    esac\n}\n\n", stream);
}

BvError *bv_chain_script(BvArena *arena, const BvChain *chain, const BvSite *site,
                         const BvChainWork *work, const char **script) {
    char program[PATH_MAX], directory[PATH_MAX], *text = NULL;
    size_t size = 0;
    BV_REQUIRE(realpath("/proc/self/exe", program) && getcwd(directory, sizeof directory),
               BV_ERROR_RUNTIME, "cannot find this program and its working folder: %s",
               strerror(errno));
    FILE *stream = open_memstream(&text, &size);
    BV_REQUIRE(stream, BV_ERROR_RUNTIME, "out of memory in %s", __func__);
    (void)fprintf(stream, "#!/bin/bash\n# barovar job, format %d, written by barovar %s\n",
                  FORMAT_VERSION, BAROVAR_VERSION);
    put_directives(stream, chain, site, work->part_count);
    put_variable(stream, "name", chain->name);
    put_variable(stream, "output", chain->output);
    put_variable(stream, "folder", chain->folder);
    put_variable(stream, "directory", directory);
    (void)fprintf(stream, "attempts=%d\n", site->attempts);
    put_array(stream, "modules", site->modules);
    put_array(stream, "environment", site->environment);
    put_array(stream, "launcher", site->launcher);
    put_variable(stream, "program", program);
    put_work(stream, work);
    bool written = fputs(BODY, stream) >= 0 && !ferror(stream);
    written = fclose(stream) == 0 && written;
    BV_TRY(bv_arena_defer(arena, free, text));
    BV_REQUIRE(written, BV_ERROR_RUNTIME, "out of memory in %s", __func__);
    *script = text;
    return NULL;
}
