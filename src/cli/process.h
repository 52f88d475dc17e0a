/* How the program's processes start and end. */
#ifndef BV_CLI_PROCESS_H
#define BV_CLI_PROCESS_H

#include "base/team.h"

/* Before MPI starts: one thread a rank. A process on its own searches for no network, and has a
 * session folder to itself until it exits. */
void bv_process_prepare(void);

/* Prints `error`, once for all ranks, frees it and returns the exit status. `closing` is a team
 * whose communicator nothing else uses. If a rank has failed and the others do not arrive within
 * seconds, since they wait for it elsewhere, it ends them all and does not return. */
int bv_process_conclude(const BvTeam *closing, BvError *error);

#endif
