/* Gauss-Newton in the control vector v = (x - xb) / sigma_b. Each quadratic goes to the inner
 * loop's minimiser, and its step is halved or doubled as the true cost asks. */
#include "variational/retrieval.h"

#include "variational/minimiser.h"

#include <math.h>

enum {
    N = BV_RETRIEVED,
    MOST_HALVINGS = 30,
    MOST_DOUBLINGS = 10
};

/* The part of the decrease that the slope promises which a step must deliver. A full step on a
 * quadratic delivers a half; asking for little would let the steps swing across a curved valley. */
static const double SUFFICIENT_DECREASE = 0.25;

/* The cost, linearised at `control`. */
typedef struct {
    double control[N], increment[N];
    double jb, jo, gradient[N], hessian[N][N];
    int measurements;
} Point;

const char *bv_retrieval_status_name(BvRetrievalStatus status) {
    static const char *const names[BV_RETRIEVAL_STATUS_COUNT] = {"ok", "no_measurement",
                                                                 "not_converged", "inconsistent"};
    return names[status];
}

double bv_measurement_equivalent(const BvMeasurement *measurement, const double *increment,
                                 double *slope) {
    double values[BV_OPERATOR_MAX_SAMPLES] = {0}, gradient[BV_OPERATOR_MAX_SAMPLES];
    for (size_t k = 0; k < measurement->sample_count; k++) {
        int field = (int)measurement->samples[k].field;
        values[k] = measurement->values[k] + (field < N ? increment[field] : 0);
    }
    double equivalent = measurement->kind->evaluate(measurement->row, values, gradient);
    bv_vector_zero(N, slope);
    for (size_t k = 0; k < measurement->sample_count; k++) {
        int field = (int)measurement->samples[k].field;
        if (field < N)
            slope[field] += gradient[k];
    }
    return equivalent;
}

static void add_measurement(const BvColumnProblem *problem, const BvMeasurement *measurement,
                            Point *point) {
    const BvObservation *row = measurement->row;
    double slope[N];
    double misfit =
        (bv_measurement_equivalent(measurement, point->increment, slope) - row->value) / row->error;
    for (int i = 0; i < N; i++)
        slope[i] *= problem->background_error[i] / row->error;
    point->measurements++;
    point->jo += misfit * misfit / 2;
    bv_vector_add(N, misfit, slope, point->gradient);
    for (int i = 0; i < N; i++)
        bv_vector_add(N, slope[i], slope, point->hessian[i]);
}

static Point linearise(const BvColumnProblem *problem, const double *control) {
    Point point = {.jb = bv_vector_dot(N, control, control) / 2};
    for (int i = 0; i < N; i++) {
        point.control[i] = point.gradient[i] = control[i];
        point.increment[i] = problem->background_error[i] * control[i];
        point.hessian[i][i] = 1;
    }
    for (size_t k = 0; k < problem->count; k++)
        if (problem->measurements[k].row->fate == BV_FATE_USED)
            add_measurement(problem, &problem->measurements[k], &point);
    return point;
}

static BvError *multiply(void *context, const double *input, double *output) {
    const Point *point = context;
    for (int i = 0; i < N; i++)
        output[i] = bv_vector_dot(N, point->hessian[i], input);
    return NULL;
}

static BvError *newton_step(Point *point, double *step) {
    const BvTeam alone = bv_team(MPI_COMM_SELF);
    const BvSpace space = bv_space_replicated(N);
    const BvQuadratic quadratic = {point->jb + point->jo,
                                   point->gradient,
                                   {"1D-Var Hessian", space, space, multiply, multiply, point}};
    BvMinimum minimum;
    return bv_minimise(&alone, &quadratic, (BvStopping){3 * N, 1e-12}, step, &minimum);
}

static Point moved(const BvColumnProblem *problem, const Point *point, double length,
                   const double *step) {
    double control[N];
    bv_vector_copy(N, point->control, control);
    bv_vector_add(N, length, step, control);
    return linearise(problem, control);
}

/* Near a calm the true cost is much flatter than its quadratic, and whole steps only creep. */
static Point stretch(const BvColumnProblem *problem, const Point *start, const double *step,
                     Point best) {
    for (int doublings = 1; doublings <= MOST_DOUBLINGS; doublings++) {
        Point trial = moved(problem, start, ldexp(1, doublings), step);
        if (!(trial.jb + trial.jo < best.jb + best.jo))
            break;
        best = trial;
    }
    return best;
}

/* Whether some part of `step` lowers the cost enough; if so, `point` has taken it. */
static bool descend(const BvColumnProblem *problem, const double *step, Point *point) {
    double slope = bv_vector_dot(N, point->gradient, step);
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        double length = ldexp(1, -halvings);
        Point trial = moved(problem, point, length, step);
        if (trial.jb + trial.jo <= point->jb + point->jo + SUFFICIENT_DECREASE * length * slope) {
            *point = halvings ? trial : stretch(problem, point, step, trial);
            return true;
        }
    }
    return false;
}

/* Gauss-Jordan in place. The Hessian is at least the identity, so no pivot is below 1. */
static void invert(double matrix[N][N]) {
    for (int k = 0; k < N; k++) {
        double pivot = fmax(1, matrix[k][k]);
        matrix[k][k] = 1;
        bv_vector_scale(N, 1 / pivot, matrix[k]);
        for (int i = 0; i < N; i++) {
            if (i == k)
                continue;
            double factor = matrix[i][k];
            matrix[i][k] = 0;
            bv_vector_add(N, -factor, matrix[k], matrix[i]);
        }
    }
}

static BvError *iterate(const BvColumnProblem *problem, const BvRetrievalSettings *settings,
                        Point *point, BvRetrieval *retrieval) {
    retrieval->status = BV_RETRIEVAL_NOT_CONVERGED;
    while (retrieval->iterations < settings->iterations) {
        double step[N];
        BV_TRY(newton_step(point, step));
        retrieval->iterations++;
        /* -g.s is s.Hs, the squared length of the step in posterior standard deviations. */
        if (-bv_vector_dot(N, point->gradient, step) <= settings->tolerance * settings->tolerance) {
            *point = moved(problem, point, 1, step);
            retrieval->status = BV_RETRIEVAL_OK;
            break;
        }
        if (!descend(problem, step, point))
            break;
    }
    return NULL;
}

BvError *bv_retrieve(const BvColumnProblem *problem, const BvRetrievalSettings *settings,
                     BvRetrieval *retrieval) {
    Point point = linearise(problem, (double[N]){0});
    *retrieval =
        (BvRetrieval){.measurements = point.measurements, .status = BV_RETRIEVAL_NO_MEASUREMENT};
    if (point.measurements > 0)
        BV_TRY(iterate(problem, settings, &point, retrieval));
    if (retrieval->status == BV_RETRIEVAL_OK && settings->largest_cost > 0 &&
        2 * (point.jb + point.jo) > settings->largest_cost * point.measurements)
        retrieval->status = BV_RETRIEVAL_INCONSISTENT;
    retrieval->jb = point.jb;
    retrieval->jo = point.jo;
    bv_vector_copy(N, point.increment, retrieval->increment);
    invert(point.hessian);
    const double *error = problem->background_error;
    for (int i = 0; i < N; i++)
        for (int k = 0; k < N; k++)
            retrieval->covariance[i][k] = error[i] * point.hessian[i][k] * error[k];
    return NULL;
}

double bv_retrieval_information(const BvColumnProblem *problem, const BvRetrieval *retrieval,
                                BvField field) {
    double error = problem->background_error[field];
    return error > 0 ? 1 - retrieval->covariance[field][field] / (error * error) : 0;
}

void bv_retrieval_as_observation(const BvColumnProblem *problem, const BvRetrieval *retrieval,
                                 BvField field, double *value, double *error) {
    double information = bv_retrieval_information(problem, retrieval, field);
    *value = problem->background[field] + retrieval->increment[field] / information;
    *error = sqrt(retrieval->covariance[field][field] / information);
}
