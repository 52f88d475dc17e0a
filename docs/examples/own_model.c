/* 4D-Var with a model of your own: a tracer that drifts round a ring of cells and reacts.
 * It prints the analysis of each of four windows. An argument replaces the settings.
 *
 *     cc own_model.c $(pkg-config --cflags --libs barovar) -o own_model
 */
#include <barovar.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    CELLS = 12,
    HOUR = 3600
};
static const double DRIFT = 0.4, GROWTH = 0.1; /* in one step */

static int step(void *context, double *state) {
    (void)context;
    double x[CELLS];
    memcpy(x, state, sizeof x);
    for (int i = 0; i < CELLS; i++)
        state[i] += DRIFT * (x[(i + CELLS - 1) % CELLS] - x[i]) + GROWTH * x[i] * (1 - x[i]);
    return 0;
}

/* The Jacobian and its transpose differ only in the side that their neighbour is on. */
static int linear_step(const double *state, int side, double *increment) {
    double d[CELLS];
    memcpy(d, increment, sizeof d);
    for (int i = 0; i < CELLS; i++)
        increment[i] +=
            DRIFT * (d[(i + CELLS + side) % CELLS] - d[i]) + GROWTH * (1 - 2 * state[i]) * d[i];
    return 0;
}

static int tangent(void *context, const double *state, double *increment) {
    (void)context;
    return linear_step(state, -1, increment);
}

static int adjoint(void *context, const double *state, double *increment) {
    (void)context;
    return linear_step(state, +1, increment);
}

/* The square root of B is a smoother. It is symmetric, so it is its own adjoint. */
static int smooth(void *context, const double *input, double *output) {
    (void)context;
    for (int i = 0; i < CELLS; i++)
        output[i] =
            0.1 * input[i] + 0.05 * (input[(i + CELLS - 1) % CELLS] + input[(i + 1) % CELLS]);
    return 0;
}

static void must(BarovarError *error) {
    if (!error)
        return;
    fprintf(stderr, "%s\n", barovar_error_message(error));
    exit(barovar_error_status(error));
}

int main(int argc, char **argv) {
    const char *settings = "cycle: {window: 6h}\n"
                           "analysis: {method: 4dvar, tolerance: 1e-10}\n";
    BarovarModel model = {.struct_size = sizeof model,
                          .state_size = CELLS,
                          .time_step = HOUR,
                          .step = step,
                          .tangent = tangent,
                          .adjoint = adjoint,
                          .root = smooth,
                          .root_adjoint = smooth};
    double truth[CELLS], state[CELLS];
    for (int i = 0; i < CELLS; i++) {
        truth[i] = i < CELLS / 2 ? 0.5 : 0.1;
        state[i] = 0.3;
    }
    BarovarSession *session = NULL;
    BarovarCycle *cycle = NULL;
    must(barovar_session_create(&session));
    must(barovar_cycle_create(session, &model, argc > 1 ? argv[1] : settings, 0, state, &cycle));

    for (int hour = 1; hour <= 24; hour++) {
        step(NULL, truth);
        size_t cell = 5 * hour % CELLS;
        BarovarObservation observation = {.struct_size = sizeof observation,
                                          .time = hour * HOUR,
                                          .value = truth[cell],
                                          .error = 0.02,
                                          .count = 1,
                                          .indices = &cell};
        must(barovar_cycle_observe(cycle, &observation));
        if (hour % 6 != 0)
            continue;
        must(barovar_cycle_check(cycle)); /* until you trust your adjoint */
        must(barovar_cycle_analyse(cycle));
        must(barovar_cycle_get(cycle, "analysis", CELLS, state));
        for (int i = 0; i < CELLS; i++)
            printf("%.12f%c", state[i], i + 1 < CELLS ? ' ' : '\n');
    }
    barovar_cycle_free(cycle);
    barovar_session_free(session);
    return 0;
}
