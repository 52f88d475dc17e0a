/* Direct measurements of one model field at one place. */
#include "obs/operators/operators.h"

static int locate(BvField field, const BvObservation *observation, BvSample *samples) {
    samples[0] = (BvSample){field, observation->latitude, observation->longitude};
    return 1;
}

static int locate_height(const BvObservation *observation, BvSample *samples) {
    return locate(BV_FIELD_HEIGHT, observation, samples);
}

static int locate_u(const BvObservation *observation, BvSample *samples) {
    return locate(BV_FIELD_U, observation, samples);
}

static int locate_v(const BvObservation *observation, BvSample *samples) {
    return locate(BV_FIELD_V, observation, samples);
}

static int locate_x(const BvObservation *observation, BvSample *samples) {
    return locate(BV_FIELD_X, observation, samples);
}

static int locate_y(const BvObservation *observation, BvSample *samples) {
    return locate(BV_FIELD_Y, observation, samples);
}

static int locate_z(const BvObservation *observation, BvSample *samples) {
    return locate(BV_FIELD_Z, observation, samples);
}

static double evaluate(const BvObservation *observation, const double *values, double *gradient) {
    (void)observation;
    gradient[0] = 1;
    return values[0];
}

/* The ranges hold any pressure level's values, and leave out the fill values -999 and 99999. */
const BvObservationOperator bv_height_operator = {
    "height", "m", 10, -900, 60000, .locate = locate_height, .evaluate = evaluate};
const BvObservationOperator bv_u_operator = {
    "u", "m s-1", 2, -300, 300, .locate = locate_u, .evaluate = evaluate};
const BvObservationOperator bv_v_operator = {
    "v", "m s-1", 2, -300, 300, .locate = locate_v, .evaluate = evaluate};
const BvObservationOperator bv_x_operator = {
    "x", "1", 1, -900, 900, .locate = locate_x, .evaluate = evaluate};
const BvObservationOperator bv_y_operator = {
    "y", "1", 1, -900, 900, .locate = locate_y, .evaluate = evaluate};
const BvObservationOperator bv_z_operator = {
    "z", "1", 1, -900, 900, .locate = locate_z, .evaluate = evaluate};

bool bv_is_lorenz_operator(const BvObservationOperator *kind) {
    return kind == &bv_x_operator || kind == &bv_y_operator || kind == &bv_z_operator;
}
