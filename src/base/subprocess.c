#include "base/subprocess.h"

#include "base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

static bool belongs_to_this_job(const char *variable) {
    static const char *const prefixes[] = {"OMPI_", "ORTE_", "PMI_", "PMIX_", "PRTE_"};
    for (size_t i = 0; i < BV_LENGTH(prefixes); i++)
        if (strncmp(variable, prefixes[i], strlen(prefixes[i])) == 0)
            return !strstr(variable, "ALLOW_RUN_AS_ROOT");
    return false;
}

static BvError *copy_environment(BvArena *arena, char ***environment) {
    size_t count = 0, kept = 0;
    while (environ[count])
        count++;
    BV_NEW(arena, *environment, count + 1);
    for (size_t i = 0; i < count; i++)
        if (!belongs_to_this_job(environ[i]))
            (*environment)[kept++] = environ[i];
    return NULL;
}

/* Returns 0 or an errno. */
static int spawn(const char *const *words, char **environment, const int ends[2], pid_t *child) {
    posix_spawn_file_actions_t actions;
    int code = posix_spawn_file_actions_init(&actions);
    if (code)
        return code;
    if (posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0) ||
        posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO) ||
        posix_spawn_file_actions_adddup2(&actions, ends[1], STDERR_FILENO) ||
        posix_spawn_file_actions_addclose(&actions, ends[0]))
        code = ENOMEM;
    else
        code = posix_spawnp(child, words[0], &actions, NULL, (char *const *)words, environment);
    posix_spawn_file_actions_destroy(&actions);
    return code;
}

static int wait_for(pid_t child) {
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

BvError *bv_subprocess_run(BvArena *arena, const char *const *words, BvSubprocess *result) {
    static const size_t MOST_OUTPUT = (size_t)64 << 20;
    char **environment = NULL, *output = NULL;
    int ends[2];
    pid_t child = 0;
    size_t size = 0;
    *result = (BvSubprocess){.output = ""};
    BV_TRY(copy_environment(arena, &environment));
    BV_REQUIRE(pipe(ends) == 0, BV_ERROR_RUNTIME, "cannot run %s: %s", words[0], strerror(errno));
    int code = spawn(words, environment, ends, &child);
    close(ends[1]);
    BvError *error =
        code ? NULL : bv_descriptor_read(arena, ends[0], words[0], MOST_OUTPUT, &output, &size);
    close(ends[0]);
    if (code == ENOENT)
        return NULL;
    BV_REQUIRE(!code, BV_ERROR_RUNTIME, "cannot run %s: %s", words[0], strerror(code));
    *result = (BvSubprocess){.found = true, .status = wait_for(child), .output = output};
    return error;
}
