/* Measurements of one number of the wind vector: its speed, or its part along a line of sight. */
#include "obs/operators/operators.h"

#include "base/constants.h"

#include <math.h>

static int locate_wind(const BvObservation *observation, BvSample *samples) {
    samples[0] = (BvSample){BV_FIELD_U, observation->latitude, observation->longitude};
    samples[1] = (BvSample){BV_FIELD_V, observation->latitude, observation->longitude};
    return 2;
}

/* A calm has no derivative. Zero is the one subgradient that favours no direction. */
static double evaluate_speed(const BvObservation *observation, const double *values,
                             double *gradient) {
    (void)observation;
    double speed = hypot(values[0], values[1]);
    for (int i = 0; i < 2; i++)
        gradient[i] = speed > 0 ? values[i] / speed : 0;
    return speed;
}

static double evaluate_line_of_sight(const BvObservation *observation, const double *values,
                                     double *gradient) {
    double azimuth = observation->parameters[0] * BV_DEGREE;
    gradient[0] = sin(azimuth);
    gradient[1] = cos(azimuth);
    return gradient[0] * values[0] + gradient[1] * values[1];
}

const BvObservationOperator bv_wind_speed_operator = {
    "wind_speed", "m s-1", 2, 0, 300, .locate = locate_wind, .evaluate = evaluate_speed};

const BvObservationOperator bv_los_wind_operator = {
    .name = "los_wind",
    .units = "m s-1",
    .default_error = 2,
    .minimum = -300,
    .maximum = 300,
    .parameters = {"azimuth"},
    .parameter_ranges = {{.valid = {-360, 360}, .typical = {0, 360}}},
    .locate = locate_wind,
    .evaluate = evaluate_line_of_sight,
};
