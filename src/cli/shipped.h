/* The configurations of config/, which are built into the program. */
#ifndef BV_CLI_SHIPPED_H
#define BV_CLI_SHIPPED_H

#include "base/arena.h"

/* `name` may end in .yaml. An unknown one is an input error that lists the others. */
BV_CHECKED BvError *bv_shipped_find(BvArena *arena, const char *name, const char **text);
/* Each name with what it is for, on standard output. */
void bv_shipped_print_list(void);

#endif
