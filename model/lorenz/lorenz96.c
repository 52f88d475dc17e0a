/* Lorenz (1996): dx[k]/dt = (x[k + 1] - x[k - 2]) x[k - 1] - x[k] + F, on a ring. */
#include "model/lorenz/lorenz.h"
#include "model/lorenz/system.h"

enum {
    FORCING,
    PARAMETERS
};

/* The neighbours k - 2, k - 1 and k + 1 of a variable. */
typedef struct {
    int far_west, west, east;
} Neighbours;

static inline Neighbours around(int k, int size) {
    return (Neighbours){k < 2 ? k - 2 + size : k - 2, k < 1 ? size - 1 : k - 1,
                        k + 1 < size ? k + 1 : 0};
}

static void tendency(const BvLorenzSettings *settings, const double *x, double *f) {
    for (int k = 0; k < settings->size; k++) {
        Neighbours at = around(k, settings->size);
        f[k] = (x[at.east] - x[at.far_west]) * x[at.west] - x[k] + settings->parameters[FORCING];
    }
}

static void tangent(const BvLorenzSettings *settings, const double *x, const double *input,
                    double *output) {
    for (int k = 0; k < settings->size; k++) {
        Neighbours at = around(k, settings->size);
        output[k] = (input[at.east] - input[at.far_west]) * x[at.west] +
                    (x[at.east] - x[at.far_west]) * input[at.west] - input[k];
    }
}

static void adjoint(const BvLorenzSettings *settings, const double *x, const double *input,
                    double *output) {
    for (int k = 0; k < settings->size; k++)
        output[k] = -input[k];
    for (int k = 0; k < settings->size; k++) {
        Neighbours at = around(k, settings->size);
        output[at.east] += x[at.west] * input[k];
        output[at.far_west] -= x[at.west] * input[k];
        output[at.west] += (x[at.east] - x[at.far_west]) * input[k];
    }
}

static void add_sensitivity(const BvLorenzSettings *settings, size_t parameter, const double *x,
                            double *f) {
    (void)parameter, (void)x;
    for (int k = 0; k < settings->size; k++)
        f[k] += 1;
}

/* The steady state, disturbed at one place. */
static void start(const BvLorenzSettings *settings, double *x) {
    for (int k = 0; k < settings->size; k++)
        x[k] = settings->parameters[FORCING];
    x[settings->size / 2 - 1] += 0.008;
}

static const BvOption options[] = {
    {"forcing", BV_OPTION_NUMBER, offsetof(BvLorenzSettings, parameters[FORCING]), "8",
     .minimum = -100, .maximum = 100, .meaning = "the constant F of lorenz96"},
    {"size", BV_OPTION_INTEGER, offsetof(BvLorenzSettings, size), "40", .minimum = 4,
     .maximum = 2000, .meaning = "number of variables of lorenz96"},
    {"time_step", BV_OPTION_DURATION, offsetof(BvLorenzSettings, time_step), "6h", .positive = true,
     .meaning = "longest step of lorenz96, whose unit of time is 5d; 6h is 0.05"},
};

static const BvLorenzEquations equations = {.name = "lorenz96",
                                            .fields = 1,
                                            .unit = 5 * BV_DAY,
                                            .step = 0.05,
                                            .driving = 8,
                                            .error_factor = 0.02,
                                            .options = BV_OPTION_TABLE(options),
                                            .parameter_count = PARAMETERS,
                                            .tendency = tendency,
                                            .tangent = tangent,
                                            .adjoint = adjoint,
                                            .add_sensitivity = add_sensitivity,
                                            .start = start};

static BvError *declare(BvSchema *schema, const char *model, const char *initial, const char *files,
                        const char *covariance) {
    (void)files;
    return bv_lorenz_declare(&equations, schema, model, initial, covariance);
}

static BvError *create(BvArena *arena, const BvTeam *team, BvConfig *config, BvConfig *initial,
                       BvModel **model) {
    (void)initial;
    return bv_lorenz_create(&equations, 0, arena, team, config, model);
}

const BvModelType bv_lorenz96 = {.name = "lorenz96", .declare = declare, .create = create};
