/* libbarovar: runs barovar's configurations, and assimilates observations into a model of your own.
 *
 * A program built against this header works with every later libbarovar of the same soname. The
 * structs that you fill start with their own size and only gain members at the end, where zero
 * keeps the old behaviour. So zero them first, as an initialiser does.
 *
 * A function that can fail returns NULL, or an error for you to free. Arrays and structs that you
 * pass are copied. Call the library from one thread at a time. Times are whole seconds from
 * 1970-01-01T00Z, which matters only for the dates in messages. */
#ifndef BAROVAR_H
#define BAROVAR_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

const char *barovar_version(void); /* of the library that is loaded: "0.1.0" */

/* Errors */

typedef struct BarovarError BarovarError;

/* The program's exit statuses. */
enum {
    BAROVAR_FAILED = 1,    /* while running */
    BAROVAR_BAD_INPUT = 2, /* arguments, configuration or files */
    BAROVAR_STOPPED = 75   /* cleanly, before the end; the run can be resumed */
};

int barovar_error_status(const BarovarError *error);          /* 0 for NULL */
const char *barovar_error_message(const BarovarError *error); /* lives as long as the error */
void barovar_error_free(BarovarError *error);                 /* accepts NULL */

/* Sessions */

typedef struct BarovarSession BarovarSession;

/* Starts MPI and PETSc, unless they are running. All ranks of MPI_COMM_WORLD make this call. If it
 * starts MPI, it also holds OpenMP and BLAS to one thread; call MPI_Init first to keep yours. */
BarovarError *barovar_session_create(BarovarSession **session);
/* The same on some ranks only. MPI is running, and `communicator` is MPI_Comm_c2f(yours). */
BarovarError *barovar_session_create_on(int communicator, BarovarSession **session);
/* Ends what the session started, so free its cycles and any later sessions first. MPI cannot start
 * twice in a process. All the session's ranks make this call. Accepts NULL. */
void barovar_session_free(BarovarSession *session);

/* Does what `barovar COMMAND PATH --set OVERRIDE...` does, and prints the same. `overrides` is
 * NULL, or a list of "dotted.key=value" that ends with NULL. All the session's ranks make this
 * call and get the same result. If one fails while the others wait for it, it aborts them all. */
BarovarError *barovar_run(BarovarSession *session, const char *command, const char *path,
                          const char *const *overrides);

/* A model of your own */

/* Each callback returns 0, or another number to end the call that it serves with an error. */
typedef struct {
    size_t struct_size;  /* sizeof(BarovarModel) */
    size_t state_size;   /* numbers in a state */
    size_t control_size; /* columns of U; 0: state_size */
    int64_t time_step;   /* s */
    void *context;       /* the first argument of each callback */

    /* Advances `state` by one time step. The result depends on `state` alone. */
    int (*step)(void *context, double *state);
    /* Multiply `increment` in place by the Jacobian of the step from `state`, and by its
     * transpose. Both may be NULL for a method that needs neither, such as 3dvar. */
    int (*tangent)(void *context, const double *state, double *increment);
    int (*adjoint)(void *context, const double *state, double *increment);
    /* Multiply by U and by its transpose, where U U' is the background-error covariance. The
     * output arrives zeroed. */
    int (*root)(void *context, const double *control, double *increment);
    int (*root_adjoint)(void *context, const double *increment, double *control);
} BarovarModel;

/* An observation sees `count` elements of the state: as a weighted sum, or through `observe`. */
typedef struct {
    size_t struct_size; /* sizeof(BarovarObservation) */
    int64_t time;
    double value;
    double error; /* standard deviation; errors are independent */
    size_t count;
    const size_t *indices; /* from 0 */
    const double *weights; /* NULL: all 1 */

    /* Instead of `weights`, a nonlinear operator of at most 32 elements. From their `values` it
     * gives the model's equivalent, and its derivative by each of them. */
    int (*observe)(void *context, const double *values, double *equivalent, double *gradient);
    void *context; /* stays valid until the window is analysed */
} BarovarObservation;

/* Analyses, window after window. A cycle belongs to one process and sends no messages. */
typedef struct BarovarCycle BarovarCycle;

/* `settings` is YAML with the keys `seed`, `cycle.window`, `cycle.timeslot` and those under
 * `analysis`; NULL takes every default. The first window opens at `start`, with `first_guess`. */
BarovarError *barovar_cycle_create(BarovarSession *session, const BarovarModel *model,
                                   const char *settings, int64_t start, const double *first_guess,
                                   BarovarCycle **cycle);
void barovar_cycle_free(BarovarCycle *cycle); /* accepts NULL */

/* Adds an observation to the open window, which holds the times in (start, end]. */
BarovarError *barovar_cycle_observe(BarovarCycle *cycle, const BarovarObservation *observation);

/* Tests the adjoints, the tangent-linear forms and the gradient of the cost in the open window,
 * which needs an observation. The error names each test that fails. It changes nothing. */
BarovarError *barovar_cycle_check(BarovarCycle *cycle);

/* Analyses the open window, and opens the next. After an error the same window is still open. */
BarovarError *barovar_cycle_analyse(BarovarCycle *cycle);

/* Copies a result. `count` must be its length.
 *
 *   of the open window
 *     "window"                    2           its start and end
 *     "first_guess"               state_size  at its start
 *   of the window analysed last
 *     "background", "analysis"    state_size  at its centre
 *     "background_equivalents", "analysis_equivalents"   one an observation, in the order added
 *     "jb", "jo_initial", "jo_final", "iterations", "gradient_reduction"   1 */
BarovarError *barovar_cycle_get(const BarovarCycle *cycle, const char *name, size_t count,
                                double *values);

#ifdef __cplusplus
}
#endif

#endif
