/* The mean height along an arc of a great circle, centred on the observation's place. */
#include "obs/operators/operators.h"

#include "obs/operators/great_circle.h"

#include <math.h>

enum {
    AZIMUTH,
    LENGTH
};

/* The four-point Gauss-Legendre rule for the mean over (0, 1), on each panel of the path. */
enum {
    NODES = 4,
    MOST_PANELS = BV_OPERATOR_MAX_SAMPLES / NODES
};
static const double nodes[NODES] = {0.0694318442029737124, 0.3300094782075718676,
                                    0.6699905217924281324, 0.9305681557970262876};
static const double weights[NODES] = {0.1739274225687269287, 0.3260725774312730713,
                                      0.3260725774312730713, 0.1739274225687269287};
static const double PANEL_LENGTH = 250e3;

static int panel_count(const BvObservation *observation) {
    return (int)fmax(1, fmin(MOST_PANELS, ceil(observation->parameters[LENGTH] / PANEL_LENGTH)));
}

static int locate(const BvObservation *observation, BvSample *samples) {
    BvSample centre = {BV_FIELD_HEIGHT, observation->latitude, observation->longitude};
    int panels = panel_count(observation), count = 0;
    for (int panel = 0; panel < panels; panel++)
        for (int i = 0; i < NODES; i++) {
            double along = (panel + nodes[i]) / panels - 0.5;
            samples[count++] = bv_great_circle_step(centre, observation->parameters[AZIMUTH],
                                                    along * observation->parameters[LENGTH]);
        }
    return count;
}

static double evaluate(const BvObservation *observation, const double *values, double *gradient) {
    int panels = panel_count(observation);
    double mean = 0;
    for (int i = 0; i < panels * NODES; i++) {
        gradient[i] = weights[i % NODES] / panels;
        mean += gradient[i] * values[i];
    }
    return mean;
}

const BvObservationOperator bv_path_height_operator = {
    .name = "path_height",
    .units = "m",
    .default_error = 10,
    .minimum = -900,
    .maximum = 60000,
    .parameters = {[AZIMUTH] = "azimuth", [LENGTH] = "length"},
    .parameter_ranges = {[AZIMUTH] = {.valid = {-360, 360}, .typical = {0, 360}},
                         [LENGTH] = {.valid = {0, 5000e3}, .typical = {200e3, 600e3}}},
    .locate = locate,
    .evaluate = evaluate,
};
