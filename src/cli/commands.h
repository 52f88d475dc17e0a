/* The table of commands. */
#ifndef BV_CLI_COMMANDS_H
#define BV_CLI_COMMANDS_H

#include "cli/command.h"

/* In the order of `barovar --help`; ends with NULL. */
extern const BvCommand *const bv_commands[];

/* Refuses an unknown name, and gives the nearest. */
BV_CHECKED BvError *bv_command_find(const char *name, const BvCommand **command);

#endif
