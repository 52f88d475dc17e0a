/* How a feature in its own file adds to the variational problem. An extension lives as long as the
 * plan. For each problem it makes a share, which holds all that belongs to one window: a block of
 * the control vector, cost terms, and hooks. Several problems may exist at once, and those of
 * `barovar check` have a plan whose model has an outer loop's resolution.
 *
 * Every hook may be NULL, and is collective. */
#ifndef BV_VARIATIONAL_EXTENSION_H
#define BV_VARIATIONAL_EXTENSION_H

#include "variational/plan.h"

/* Where a block's increment enters G. */
typedef enum {
    /* One state, added to the static increment. */
    BV_ENTERS_INITIALLY,
    /* One state for each timeslot, end to end, the first at the window's start. In 4D-Var each is
     * added on arrival there and the linear model carries it on: a forcing. In 3D-Var and FGAT it
     * is seen at that timeslot alone, so that the block is its own propagator. */
    BV_ENTERS_EACH_TIMESLOT
} BvEntry;

/* A share's part in one outer loop's quadratic cost. States are those of the loop's model. */
typedef struct {
    BvLinear root; /* from the start of the share's block; unset if it has none */
    BvEntry entry;

    /* The term |W (sum of weights[slot] increment[slot] - d)|^2 / 2, in 4D-Var only. */
    const double *slot_weights; /* NULL: there is none */
    BvLinear weight;            /* W, from a state to a replicated vector */
    const double *departures;   /* d, a state: minus the same sum over the guess */

    /* NULL, or a state for each timeslot that is added to G's input whatever the step. */
    const double *defects;
} BvLinearShare;

typedef struct BvShare BvShare;
struct BvShare {
    const BvExtension *extension;
    void *data;
    size_t size;     /* of its block of v; half the block's square counts in Jb */
    double *control; /* the block, which the problem makes, as zeros, after `begin` */
    double cost;     /* of its own term, at the guess; `evaluate` sets it */

    /* `control` has changed, and the guess is about to be run. `problem->increment` holds the
     * static increment, and may be added to. */
    BvError *(*update)(BvShare *share, BvProblem *problem);
    /* Before each nonlinear run, the background's too, and before the linear model is made along
     * it: the place to set `model`'s parameters. */
    BvError *(*prepare)(BvShare *share, BvModel *model);
    /* The nonlinear form of BV_ENTERS_EACH_TIMESLOT: it may change the guess at `slot`. In 4D-Var
     * the run, the background's too, goes on from the result. */
    BvError *(*force)(BvShare *share, int slot, double *state);
    /* After the background or a guess has been run and observed. */
    BvError *(*evaluate)(BvShare *share, BvProblem *problem);
    /* `linear` comes zeroed. `steps` is 4D-Var's linear model of every interval, or NULL. */
    BvError *(*linearise)(BvShare *share, BvProblem *problem, BvArena *arena,
                          const BvOuterLoop *loop, const BvLinear *steps, BvLinearShare *linear);
    /* After each inner loop, before `step` is taken. `directions` are those that conjugate
     * gradients searched, or NULL if another solver ran. All ends with `arena`. */
    BvError *(*solved)(BvShare *share, BvProblem *problem, BvArena *arena, const BvOuterLoop *loop,
                       const BvCost *cost, const BvDirections *directions, const double *step);
    /* Once an analysis, even one without observations, after the task has its states: the place to
     * add to its findings, and to bring carried arrays up to date. Checks and gains do not call it.
     */
    BvError *(*finish)(BvShare *share, BvProblem *problem);
};

struct BvExtension {
    const char *name; /* as `barovar check` calls its operators */
    /* Fills in `share`, before the background is run. `problem` has its plan and task. */
    BvError *(*begin)(const BvExtension *extension, BvArena *arena, const BvProblem *problem,
                      BvShare *share);
    BvCarried *carried;
    size_t carried_count;
    bool no_gain; /* the task's states do not fix the analysed trajectory, so impact is refused */
    void *data;
};

/* A feature that keys switch on in any variational method: one line in plan.c's table. */
typedef struct {
    BvError *(*declare)(BvSchema *schema);
    /* Reads its keys, and calls bv_plan_extend if they ask for it. The plan has its loops. */
    BvError *(*create)(BvArena *arena, const BvMethodSetup *setup, BvPlan *plan);
} BvExtensionType;

/* Copies `extension` into the plan. A method with an extension of its own calls it between
 * bv_plan_create and bv_incremental_create. */
BV_CHECKED BvError *bv_plan_extend(BvArena *arena, BvPlan *plan, const BvExtension *extension);

#endif
