#include "covariance/amplitude.h"

#include <math.h>
#include <string.h>

static BvField field_of(const BvObservationOperator *kind) {
    BvField field = 0;
    while (field < BV_FIELD_COUNT && strcmp(bv_field_info(field)->name, kind->name) != 0)
        field++;
    return field;
}

void bv_amplitude_add(BvAmplitudeSums *sums, const BvCovariance *covariance,
                      const BvObservations *feedback) {
    for (size_t i = 0; i < feedback->count; i++) {
        const BvObservation *row = &feedback->rows[i];
        BvSample at = {field_of(feedback->operators[row->variable]), row->latitude, row->longitude};
        double excess = pow((row->value - row->background) / row->error, 2) - 1;
        if (row->fate != BV_FATE_USED || at.field == BV_FIELD_COUNT || !isfinite(excess))
            continue;
        sums->count++;
        sums->excess += excess;
        sums->excess_squared += excess * excess;
        sums->background += pow(covariance->standard_deviation(covariance, at) / row->error, 2);
    }
}

void bv_amplitude_squared(const BvAmplitudeSums *sums, double *value, double *error) {
    double count = (double)sums->count;
    /* The observations' own errors give each term a variance of 2. */
    double scatter = fmax(sums->excess_squared - sums->excess * sums->excess / count, 2 * count);
    *value = sums->excess / sums->background;
    *error = sqrt(scatter) / sums->background;
}
