/* Runs another program to its end, without a shell. Not collective. */
#ifndef BV_BASE_SUBPROCESS_H
#define BV_BASE_SUBPROCESS_H

#include "base/arena.h"

#include <stdbool.h>

typedef struct {
    bool found;         /* on the PATH; if not, it did not run */
    int status;         /* its exit status, or 128 plus the signal that ended it */
    const char *output; /* standard output and standard error, as they came */
} BvSubprocess;

/* `words` ends with NULL. The program has no input, and none of the variables by which MPI would
 * take it for a rank of this job. */
BV_CHECKED BvError *bv_subprocess_run(BvArena *arena, const char *const *words,
                                      BvSubprocess *result);

#endif
