/* barovar cycle, for a configuration with streams. */
#ifndef BV_CLI_CYCLE_STREAMS_H
#define BV_CLI_CYCLE_STREAMS_H

#include "cli/command.h"

/* Reads the command's arguments: none, or `--stream K`. `*handled` is false for an ordinary run,
 * which is left to the caller. */
BV_CHECKED BvError *bv_cycle_streams(const BvInvocation *invocation, bool *handled);

#endif
