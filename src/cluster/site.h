/* The `site` section: what a job asks of Slurm, and how it starts the program. Not collective. */
#ifndef BV_CLUSTER_SITE_H
#define BV_CLUSTER_SITE_H

#include "base/config.h"

typedef struct {
    const char *account, *partition; /* NULL: the cluster's default */
    int ranks, nodes;                /* nodes 0: as Slurm sees fit */
    BvDuration wall_time, margin;    /* the margin is the shorter */
    int attempts;
    BvTextList modules;
    BvTextList environment; /* NAME=value */
    BvTextList launcher;    /* its words; none to start the program directly */
    BvTextList options;     /* one word each, as --qos=long or -Cfast, without control characters */
} BvSite;

BV_CHECKED BvError *bv_site_declare(BvSchema *schema);
BV_CHECKED BvError *bv_site_read(BvArena *arena, BvConfig *root, BvSite *site);
/* For the commands that run inside a job or without one: the section draws no warning there. */
BV_CHECKED BvError *bv_site_accept(BvConfig *root);

#endif
