/* Rejects what cannot be a measurement. Each comparison is written so that NaN fails it. */
#include "obs/screening/screening.h"

#include <math.h>

/* Outside these, an error is a fill value, or its weight leaves all others in the round-off. */
static const double SMALLEST_ERROR = 1e-9, LARGEST_ERROR = 1e9;

static BvFate judge(const BvObservation *row, const BvObservationOperator *kind) {
    if (row->time == BV_NO_TIME)
        return BV_FATE_BAD_TIME;
    if (!bv_place_is_valid(row->latitude, row->longitude))
        return BV_FATE_BAD_POSITION;
    if (!bv_geometry_is_valid(kind, row))
        return BV_FATE_BAD_POSITION;
    if (!(row->value >= kind->minimum && row->value <= kind->maximum))
        return BV_FATE_BAD_VALUE;
    if (!(row->error >= SMALLEST_ERROR && row->error <= LARGEST_ERROR))
        return BV_FATE_BAD_ERROR;
    return row->fate;
}

static BvError *apply(const void *settings, BvArena *scratch, const BvTeam *team,
                      BvObservations *table) {
    (void)settings;
    (void)scratch;
    (void)team;
    for (size_t i = 0; i < table->count; i++) {
        BvObservation *row = &table->rows[i];
        if (!bv_fate_is_rejection(row->fate))
            row->fate = judge(row, table->operators[row->variable]);
    }
    return NULL;
}

const BvScreeningStep bv_range_step = {BV_BEFORE_BACKGROUND, .apply = apply};
