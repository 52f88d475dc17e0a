/* What an assimilation method must offer to the cycle. */
#ifndef BV_API_METHOD_H
#define BV_API_METHOD_H

#include "api/bias.h"
#include "api/error_model.h"
#include "api/estimates.h"
#include "api/findings.h"
#include "api/observer.h"

/* A replicated array that lives from cycle to cycle, such as a gathered ensemble.
 * The cycle stores it in each checkpoint under `name` and restores it on a resume. */
typedef struct {
    const char *name;
    size_t size;
    double *values;
} BvCarried;

/* One window's work. The states belong to the cycle and are in the model's space. */
typedef struct {
    BvWindow window;
    BvObservations *observations; /* the method records equivalents in its rows */
    const BvErrorModel *errors;   /* of the sources; may be NULL */
    BvBias *bias;                 /* of the sources, which api/correction.h updates; may be NULL */
    const double *first_guess;    /* at the window's start */

    /* Quality control that needs the background. The method calls it once, after
     * bv_observer_record_background, and then assimilates the rows that are still used. */
    BvError *(*screen)(void *context, BvObservations *observations);
    void *screen_context;

    double *background; /* out: at the analysis time */
    double *analysis;   /* out: at the analysis time */
    double *next_guess; /* out: the analysis integrated to the window's end */
    /* NULL, or a copy of the first guess. A method that analyses the window's start replaces it. */
    double *analysed_start;
    BvFindings *findings; /* out; NULL if nobody asks */
} BvAnalysisTask;

/* Costs are half the weighted squares. Jo is that of the nonlinear departures, with the tails
 * of variational quality control. */
typedef struct {
    double jb, jo_initial, jo_final;
    int iterations;            /* pairs of tangent-linear and adjoint runs */
    double gradient_reduction; /* final over initial norm, in the last minimisation */
    const char *stop_reason;   /* of the last minimisation: "tolerance", "iterations" */
} BvAnalysisSummary;

/* A finished analysis as a linear function of its innovations. Observation vectors hold the used
 * rows, in the table's order. Each product costs about as much as the analysis did. */
typedef struct {
    BvTime time;                         /* of the increment: the window's start or centre */
    const double *background, *analysis; /* at that time */
    BvLinear gain;                       /* K, from innovations to the increment */
    BvLinear influence;                  /* R^-1/2 H K R^1/2, which is symmetric */
} BvGain;

typedef struct {
    int iterations;   /* the most in one product; 0: as many as the analysis may take */
    double tolerance; /* 0: that of the analysis */
} BvGainAccuracy;

typedef struct BvMethod BvMethod;
struct BvMethod {
    /* Collective. `arena` is released after the cycle. */
    BvError *(*analyse)(BvMethod *method, BvArena *arena, BvAnalysisTask *task,
                        BvAnalysisSummary *summary);
    /* The gain of a task that `analyse` has finished, in this cycle or an earlier one. It needs the
     * task's states but for `next_guess`, and changes nothing. Collective. May be NULL. */
    BvError *(*gain)(BvMethod *method, BvArena *arena, const BvAnalysisTask *task,
                     BvGainAccuracy accuracy, BvGain *gain);
    BvCarried *carried;
    size_t carried_count;
    BvEstimates *estimates; /* those of its setup */
    void *data;
};

typedef struct {
    BvModel *model;
    BvCovariance *background_error;
    BvConfig *config; /* the `analysis` section */
    uint64_t seed;
    BvEstimates *estimates; /* of model parameters, or NULL; bv_method_create reads them */
} BvMethodSetup;

/* A method that `analysis.method` can choose. */
typedef struct {
    const char *name;
    BvError *(*declare)(BvSchema *schema); /* adds its keys under `analysis` */
    BvError *(*create)(BvArena *arena, const BvMethodSetup *setup, BvMethod **method);
} BvMethodType;

#endif
