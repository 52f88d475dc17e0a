/* What main gives a command. MPI and PETSc are running; every rank runs the command and returns
 * its error, and main prints it once and exits with its kind. */
#ifndef BV_CLI_COMMAND_H
#define BV_CLI_COMMAND_H

#include "base/config.h"

typedef struct {
    BvArena *arena;
    const BvTeam *team;
    /* For a command that takes CONFIG.yaml: loaded, with `--set` applied, and validated. */
    BvConfig *config;
    const char *part; /* the value of the command's `part_option`; NULL if it was not given */
    /* The other words after the command's name, up to `--`. */
    int argument_count;
    char **arguments;
} BvInvocation;

typedef struct {
    const char *name;
    const char *usage;   /* what follows the name: "FILE... [--level HPA] [-o OUT]" */
    const char *summary; /* one line */
    const char *help;    /* more for `barovar NAME --help`; may be NULL */
    bool takes_config;
    bool takes_arguments;    /* otherwise main refuses any further words */
    const char *part_option; /* one that picks a part of the work, as "--stream"; may be NULL */
    BvError *(*run)(const BvInvocation *invocation);
} BvCommand;

#endif
