/* An experiment: a control, and variants that each lay some changes over its configuration.
 *
 * Each is an ordinary run in a folder of its own under OUTPUT/variants, and OUTPUT/variants.csv
 * lists them. All have the control's truth. */
#ifndef BV_CYCLE_EXPERIMENT_H
#define BV_CYCLE_EXPERIMENT_H

#include "base/config.h"

typedef struct {
    const char *name;
    const char *changes; /* on one line, for people */
    const char *folder;  /* relative to OUTPUT; it depends on the name alone */
    const char *output;  /* that folder in full */
    BvConfig *config;    /* a validated root, which is copied and never read */
    bool complete;       /* as bv_experiment_check found it */
} BvVariant;

typedef struct {
    BvArena *arena;
    BvConfig *config; /* the root, with the section `experiment` */
    const char *output;
    BvDuration spin_up;  /* for the scorecard */
    BvVariant *variants; /* the control first */
    size_t count, capacity;
} BvExperiment;

/* Adds the keys of `experiment`. */
BV_CHECKED BvError *bv_experiment_declare(BvSchema *schema);

/* Whether a root has that section. */
bool bv_experiment_is_configured(const BvConfig *config);

/* Expands the variants and sweeps of a validated root, and checks their keys. It writes nothing.
 * Collective.                                                                (experiment_plan.c) */
BV_CHECKED BvError *bv_experiment_plan(BvArena *arena, const BvTeam *team, BvConfig *config,
                                       BvExperiment *experiment);

/* Reads all that the runs of `count` variants from index `first` will read, and refuses folders
 * that hold other results. It leaves nothing behind. Collective. */
BV_CHECKED BvError *bv_experiment_check(const BvTeam *team, BvExperiment *experiment, size_t first,
                                        size_t count);

/* Writes variants.csv, unless it is up to date. Not collective. */
BV_CHECKED BvError *bv_experiment_record(const BvExperiment *experiment);

/* Checks, and runs or resumes, the variant at `index` alone. Others may run at the same time.
 * Collective. */
BV_CHECKED BvError *bv_experiment_run_one(const BvTeam *team, BvExperiment *experiment,
                                          size_t index);

/* Checks all variants, and runs what is left of them on groups of ranks. Then rank 0 writes
 * scorecard.csv and prints the scorecard to `report`. A variant that fails while it runs does not
 * hold up the others, and is an error at the end. Collective. */
BV_CHECKED BvError *bv_experiment_run(const BvTeam *team, BvExperiment *experiment, FILE *report);

#endif
