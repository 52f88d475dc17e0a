/* A chain of Slurm jobs that goes on by itself: independent parts side by side, as a job array,
 * and then a final step. What a job does is in chain.sh. No call here is collective. */
#ifndef BV_CLUSTER_CHAIN_H
#define BV_CLUSTER_CHAIN_H

#include "cluster/site.h"

/* One call of barovar that can be repeated: it resumes, and exits with 0 once it is complete. */
typedef struct {
    const char *label;    /* for messages: "stream 2" */
    const char *folder;   /* a new NetCDF file anywhere under it counts as progress */
    BvTextList arguments; /* what selects it: --stream 2 */
} BvChainStep;

typedef struct {
    const char *command;  /* of barovar: "cycle" */
    BvTextList arguments; /* for every step, after its own */
    size_t part_count;    /* may be 0 */
    const BvChainStep *parts;
    BvChainStep final;
} BvChainWork;

/* The chain of one output folder, whether or not it has jobs. */
typedef struct {
    const char *output;
    const char *folder; /* OUTPUT/submit, with the script, the configuration and the logs */
    const char *name;   /* of all its jobs; the same however `output` is spelt */
} BvChain;

BV_CHECKED BvError *bv_chain_locate(BvArena *arena, const char *output, BvChain *chain);

/* The batch script, in which every text of the user's is data.                     (script.c) */
BV_CHECKED BvError *bv_chain_script(BvArena *arena, const BvChain *chain, const BvSite *site,
                                    const BvChainWork *work, const char **script);

/* Refuses a chain that has jobs in the queue. */
BV_CHECKED BvError *bv_chain_require_idle(BvArena *arena, const BvChain *chain);
/* Freezes `configuration` (YAML) for an idle chain, and submits its first jobs. */
BV_CHECKED BvError *bv_chain_submit(BvArena *arena, const BvChain *chain, const char *script,
                                    const char *configuration, const char **job);
/* Cancels the jobs that wait, and asks those that run to stop cleanly. */
BV_CHECKED BvError *bv_chain_stop(BvArena *arena, const BvChain *chain, bool *was_live);

#endif
