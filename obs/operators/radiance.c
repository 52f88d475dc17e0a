/* An idealised cross-track radiometer. Height stands for the temperature of the layer beneath,
 * which emits as a black body. Towards the ends of the scan the footprint grows and the limb
 * darkens. */
#include "obs/operators/operators.h"

#include "base/constants.h"
#include "obs/operators/great_circle.h"

#include <math.h>

static const double STEFAN_BOLTZMANN = 5.670374419e-8;                    /* W m-2 K-4 */
static const double BASE_TEMPERATURE = 145, TEMPERATURE_PER_METRE = 0.02; /* 255 K at 5500 m */
static const double NADIR_RADIUS = 100e3, WIDEST_ZENITH = 50 * BV_DEGREE, LIMB_EXPONENT = 0.1;

/* Radon's rule for the mean over a disc, exact to degree 5: the centre, and a hexagon at the root
 * of 2/3 of the radius. */
enum {
    RING = 6
};
static const double CENTRE_WEIGHT = 0.25, RING_WEIGHT = 0.125;

static double zenith_cosine(const BvObservation *observation) {
    return cos(WIDEST_ZENITH * observation->parameters[0]);
}

static int locate(const BvObservation *observation, BvSample *samples) {
    double radius = NADIR_RADIUS / zenith_cosine(observation);
    samples[0] = (BvSample){BV_FIELD_HEIGHT, observation->latitude, observation->longitude};
    for (int i = 1; i <= RING; i++)
        samples[i] = bv_great_circle_step(samples[0], 360.0 * i / RING, sqrt(2.0 / 3) * radius);
    return 1 + RING;
}

static double evaluate(const BvObservation *observation, const double *values, double *gradient) {
    double limb = pow(zenith_cosine(observation), LIMB_EXPONENT), radiance = 0;
    for (int i = 0; i <= RING; i++) {
        double temperature = fmax(0, BASE_TEMPERATURE + TEMPERATURE_PER_METRE * values[i]);
        double per_kelvin = (i ? RING_WEIGHT : CENTRE_WEIGHT) * limb * STEFAN_BOLTZMANN *
                            temperature * temperature * temperature;
        radiance += per_kelvin * temperature;
        gradient[i] = 4 * per_kelvin * TEMPERATURE_PER_METRE;
    }
    return radiance;
}

const BvObservationOperator bv_radiance_operator = {
    .name = "radiance",
    .units = "W m-2",
    .default_error = 1,
    .minimum = 0,
    .maximum = 50000,
    .parameters = {"scan_position"},
    .parameter_ranges = {{.valid = {-1, 1}, .typical = {-1, 1}}},
    .locate = locate,
    .evaluate = evaluate,
};
