/* From the words of a command line to the command that they name. */
#ifndef BV_CLI_DISPATCH_H
#define BV_CLI_DISPATCH_H

#include "base/arena.h"
#include "base/team.h"

/* Collective. `words` are those after the program's name and before `--`. */
BV_CHECKED BvError *bv_dispatch(BvArena *arena, const BvTeam *team, int count, char **words);

#endif
