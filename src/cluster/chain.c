#include "cluster/chain.h"

#include "base/files.h"
#include "base/subprocess.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>
#include <zlib.h>

/* Follows the links in as much of the absolute `path` as exists. */
static BvError *resolve(BvArena *arena, const char *path, const char **resolved) {
    char real[PATH_MAX] = "", *head = NULL;
    BV_NEW(arena, head, strlen(path) + 1);
    char *end = stpcpy(head, path);
    while (end > head && !realpath(head, real)) {
        while (end > head && *end != '/')
            end--;
        *end = *real = '\0';
    }
    return bv_arena_format(arena, resolved, "%s%s", real, path + (end - head));
}

BvError *bv_chain_locate(BvArena *arena, const char *output, BvChain *chain) {
    const char *real = NULL;
    char stem[25] = "";
    BV_TRY(resolve(arena, output, &real));
    const char *slash = strrchr(real, '/'), *base = slash ? slash + 1 : real;
    for (size_t i = 0; base[i] && i + 1 < sizeof stem; i++)
        stem[i] = isalnum((unsigned char)base[i]) ? base[i] : '_';
    chain->output = output;
    BV_TRY(bv_arena_format(arena, &chain->folder, "%s/submit", output));
    return bv_arena_format(arena, &chain->name, "barovar-%s-%08lx", stem,
                           crc32(0, (const Bytef *)real, (uInt)strlen(real)));
}

/* `answer` is what the program printed, on one line. */
static BvError *call(BvArena *arena, const char *const *words, BvErrorKind kind,
                     const char *failure, const char **answer) {
    BvSubprocess result;
    char *line = NULL;
    BV_TRY(bv_subprocess_run(arena, words, &result));
    BV_REQUIRE(result.found, BV_ERROR_INPUT,
               "%s is not on the PATH; `barovar submit` needs Slurm, except with --dry-run",
               words[0]);
    BV_NEW(arena, line, strlen(result.output) + 1);
    char *end = stpcpy(line, result.output);
    while (end > line && isspace((unsigned char)end[-1]))
        *--end = '\0';
    while ((end = strchr(line, '\n')))
        *end = ' ';
    BV_REQUIRE(result.status == 0, kind, "%s: %s", failure, line);
    *answer = line;
    return NULL;
}

/* The ids, each after a blank. They are marked, since squeue may print warnings among them. */
static BvError *list_jobs(BvArena *arena, const BvChain *chain, const char **jobs) {
    const char *words[] = {"squeue",    "--noheader", "--all",   "--name",
                           chain->name, "--format",   "job=%i;", NULL};
    const char *answer = NULL;
    BV_TRY(call(arena, words, BV_ERROR_RUNTIME, "squeue failed", &answer));
    *jobs = "";
    while ((answer = strstr(answer, "job="))) {
        answer += strlen("job=");
        BV_TRY(bv_arena_format(arena, jobs, "%s %.*s", *jobs, (int)strcspn(answer, ";"), answer));
    }
    return NULL;
}

BvError *bv_chain_require_idle(BvArena *arena, const BvChain *chain) {
    const char *jobs = NULL;
    BV_TRY(list_jobs(arena, chain, &jobs));
    BV_REQUIRE(!*jobs, BV_ERROR_INPUT,
               "%s: is already submitted, as jobs%s; the same command with --stop ends them",
               chain->output, jobs);
    return NULL;
}

static BvError *write_file(BvArena *arena, const BvChain *chain, const char *name, const char *text,
                           const char **path) {
    BV_TRY(bv_arena_format(arena, path, "%s/%s", chain->folder, name));
    return bv_file_write(*path, text, strlen(text));
}

static BvError *submit_alone(BvArena *arena, const BvChain *chain, const char *script,
                             const char *configuration, const char **job) {
    const char *path = NULL;
    BV_TRY(bv_chain_require_idle(arena, chain));
    BV_TRY(write_file(arena, chain, "config.yaml", configuration, &path));
    BV_TRY(write_file(arena, chain, "job.slurm", script, &path));
    const char *words[] = {"bash", path, "begin", NULL};
    return call(arena, words, BV_ERROR_INPUT, "Slurm refused the job; see the `site` section", job);
}

BvError *bv_chain_submit(BvArena *arena, const BvChain *chain, const char *script,
                         const char *configuration, const char **job) {
    const char *path = NULL;
    BV_TRY(bv_folder_make(chain->folder));
    BV_TRY(bv_arena_format(arena, &path, "%s/lock", chain->folder));
    int lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    BV_REQUIRE(lock >= 0, BV_ERROR_INPUT, "%s: cannot be written: %s", path, strerror(errno));
    /* Of two submissions at once, the second waits and then finds the jobs of the first. A file
     * system without locks still has that check, and the run's own lock. */
    (void)flock(lock, LOCK_EX);
    BvError *error = submit_alone(arena, chain, script, configuration, job);
    close(lock);
    return error;
}

BvError *bv_chain_stop(BvArena *arena, const BvChain *chain, bool *was_live) {
    const char *jobs = NULL, *path = NULL, *answer = NULL;
    BV_TRY(list_jobs(arena, chain, &jobs));
    *was_live = *jobs;
    if (!*was_live)
        return NULL;
    BV_TRY(bv_arena_format(arena, &path, "%s/job.slurm", chain->folder));
    const char *words[] = {"bash", path, "stop", NULL};
    return call(arena, words, BV_ERROR_RUNTIME, "the jobs could not be stopped", &answer);
}
