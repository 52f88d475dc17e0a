/* Lorenz (1963): dx/dt = sigma (y - x), dy/dt = x (rho - z) - y, dz/dt = x y - beta z. */
#include "model/lorenz/lorenz.h"
#include "model/lorenz/system.h"

enum {
    X,
    Y,
    Z,
    SIZE
};
enum {
    SIGMA,
    RHO,
    BETA,
    PARAMETERS
};

static void tendency(const BvLorenzSettings *settings, const double *x, double *f) {
    const double *p = settings->parameters;
    f[X] = p[SIGMA] * (x[Y] - x[X]);
    f[Y] = x[X] * (p[RHO] - x[Z]) - x[Y];
    f[Z] = x[X] * x[Y] - p[BETA] * x[Z];
}

static void tangent(const BvLorenzSettings *settings, const double *x, const double *input,
                    double *output) {
    const double *p = settings->parameters;
    output[X] = p[SIGMA] * (input[Y] - input[X]);
    output[Y] = (p[RHO] - x[Z]) * input[X] - input[Y] - x[X] * input[Z];
    output[Z] = x[Y] * input[X] + x[X] * input[Y] - p[BETA] * input[Z];
}

static void adjoint(const BvLorenzSettings *settings, const double *x, const double *input,
                    double *output) {
    const double *p = settings->parameters;
    output[X] = -p[SIGMA] * input[X] + (p[RHO] - x[Z]) * input[Y] + x[Y] * input[Z];
    output[Y] = p[SIGMA] * input[X] - input[Y] + x[X] * input[Z];
    output[Z] = -x[X] * input[Y] - p[BETA] * input[Z];
}

/* Each parameter stands in one equation, the one with its number. */
static void add_sensitivity(const BvLorenzSettings *settings, size_t parameter, const double *x,
                            double *f) {
    (void)settings;
    const double by[PARAMETERS] = {[SIGMA] = x[Y] - x[X], [RHO] = x[X], [BETA] = -x[Z]};
    f[parameter] += by[parameter];
}

static void start(const BvLorenzSettings *settings, double *x) {
    (void)settings;
    x[X] = 0;
    x[Y] = 1;
    x[Z] = 0;
}

#define PARAMETER(index) offsetof(BvLorenzSettings, parameters[index])

static const BvOption options[] = {
    {"sigma", BV_OPTION_NUMBER, PARAMETER(SIGMA), "10", .positive = true, .maximum = 1e3,
     .meaning = "the Prandtl number of lorenz63"},
    {"rho", BV_OPTION_NUMBER, PARAMETER(RHO), "28", .positive = true, .maximum = 1e3,
     .meaning = "the Rayleigh number of lorenz63, over its critical value"},
    {"beta", BV_OPTION_NUMBER, PARAMETER(BETA), "2.6666666666666665", .positive = true,
     .maximum = 1e3, .meaning = "the geometric factor of lorenz63; 8/3"},
    {"time_step", BV_OPTION_DURATION, offsetof(BvLorenzSettings, time_step), "864s",
     .positive = true,
     .meaning = "longest step of lorenz63, whose unit of time is 1d; 864s is 0.01"},
    {"noise.x", BV_OPTION_NUMBER, offsetof(BvLorenzSettings, noise[X]), "0", .maximum = 100,
     .meaning = "standard deviation that white noise adds to x of lorenz63 in a unit of time; the "
                "nature run draws it, and conditional-gaussian allows for it"},
    {"noise.y", BV_OPTION_NUMBER, offsetof(BvLorenzSettings, noise[Y]), "0", .maximum = 100,
     .meaning = "the same for y"},
    {"noise.z", BV_OPTION_NUMBER, offsetof(BvLorenzSettings, noise[Z]), "0", .maximum = 100,
     .meaning = "the same for z"},
};

static const BvLorenzEquations equations = {.name = "lorenz63",
                                            .fields = SIZE,
                                            .unit = BV_DAY,
                                            .step = 0.01,
                                            .driving = 28,
                                            .error_factor = 0.1,
                                            .options = BV_OPTION_TABLE(options),
                                            .parameter_count = PARAMETERS,
                                            .given = 1,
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
    return bv_lorenz_create(&equations, SIZE, arena, team, config, model);
}

const BvModelType bv_lorenz63 = {.name = "lorenz63", .declare = declare, .create = create};
