/* One window's nonlinear problem, at the model's resolution. Its unknown is the control vector v,
 * which stands for the guess xb + U v. Every function that can fail is collective. */
#ifndef BV_VARIATIONAL_PROBLEM_H
#define BV_VARIATIONAL_PROBLEM_H

#include "api/correction.h"
#include "api/observation_term.h"
#include "variational/extension.h"
#include "variational/window_run.h"

struct BvProblem {
    const BvPlan *plan;
    BvAnalysisTask *task;
    BvWindowRun trajectory; /* of the guess in 4D-Var, otherwise of the background */
    BvObserver *all, *used;
    double *control;         /* v */
    double *background;      /* xb, at the increment's time */
    double *increment;       /* U v */
    BvObservationTerm *term; /* of the used observations: departures, weights and Jo */
    BvCorrection correction; /* of biases, with its own block of v */
    BvShare *shares;         /* one for each of the plan's extensions */
    double penalty;          /* the costs of their terms */
    double jb;               /* half the square of v, with every block */
    double *scratch;         /* a state */
};

/* Runs the background through the window, has the task screen the observations, and sets the task's
 * `background`. The guess is then the background, with its departures and costs. */
BV_CHECKED BvError *bv_problem_create(BvArena *arena, const BvPlan *plan, BvAnalysisTask *task,
                                      BvProblem *problem);

/* Brings the increment, the trajectory, the departures and the costs up to date with `control`. */
BV_CHECKED BvError *bv_problem_update(BvProblem *problem);
/* The same for an `increment` that the caller has set. `control` and `jb` stay as they are. */
BV_CHECKED BvError *bv_problem_follow_increment(BvProblem *problem);

/* The whole nonlinear cost at the guess. */
double bv_problem_cost(const BvProblem *problem);

/* All of v, with its blocks in the order of a cost's: the state's, the shares', the biases'. */
size_t bv_problem_control_size(const BvProblem *problem);
void bv_problem_set_control(BvProblem *problem, const double *control);

/* Lets every share set up `model` for a run of the guess. */
BV_CHECKED BvError *bv_problem_prepare(BvProblem *problem, BvModel *model);

/* The quadratic cost about the guess, at `loop`'s resolution. Its steps move `control`. */
BV_CHECKED BvError *bv_problem_linearise(BvProblem *problem, BvArena *arena,
                                         const BvOuterLoop *loop, BvCost *cost);

/* Hands the guess to the task as the analysis, with its equivalents of all observations. */
BV_CHECKED BvError *bv_problem_finish(BvProblem *problem);

#endif
