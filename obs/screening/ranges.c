/* Rejects what cannot be a measurement. Each comparison is written so that NaN fails it. */
#include "obs/operators/operators.h"
#include "obs/screening/step.h"

#include <math.h>

/* Outside these, an error is a fill value, or its weight leaves all others in the round-off. */
static const double SMALLEST_ERROR = 1e-9, LARGEST_ERROR = 1e9;

BvError *bv_range_options(BvArena *arena, BvOptionTable **table) {
    size_t count = 0;
    while (bv_operators[count])
        count++;
    BvOption *options = NULL;
    BV_NEW(arena, options, 2 * count);
    for (size_t i = 0; i < 2 * count; i++) {
        bool lower = i < count;
        const BvObservationOperator *kind = bv_operators[lower ? i : i - count];
        options[i] =
            (BvOption){.type = BV_OPTION_NUMBER, .offset = i * sizeof(double), .unit = kind->units};
        BV_TRY(bv_arena_format(arena, &options[i].key, "%s.%s", lower ? "minimum" : "maximum",
                               kind->name));
        BV_TRY(bv_arena_format(arena, &options[i].meaning, "rejects a %s value; by default %g",
                               lower ? "lower" : "higher", lower ? kind->minimum : kind->maximum));
    }
    BV_NEW(arena, *table, 1);
    **table = (BvOptionTable){options, 2 * count};
    return NULL;
}

static BvFate judge(const BvObservation *row, const BvObservationOperator *kind,
                    const BvScreeningSettings *settings) {
    if (row->time == BV_NO_TIME)
        return BV_FATE_BAD_TIME;
    if (!bv_place_is_valid(row->latitude, row->longitude))
        return BV_FATE_BAD_POSITION;
    if (!bv_geometry_is_valid(kind, row))
        return BV_FATE_BAD_POSITION;
    if (!(row->value >= settings->minimum[row->variable] &&
          row->value <= settings->maximum[row->variable]))
        return BV_FATE_BAD_VALUE;
    if (!(row->error >= SMALLEST_ERROR && row->error <= LARGEST_ERROR))
        return BV_FATE_BAD_ERROR;
    return row->fate;
}

static BvError *apply(const BvScreeningPass *pass, BvArena *scratch) {
    (void)scratch;
    BvObservations *table = pass->table;
    for (size_t i = 0; i < table->count; i++) {
        BvObservation *row = &table->rows[i];
        if (!bv_fate_is_rejection(row->fate))
            row->fate = judge(row, table->operators[row->variable], bv_settings_of(pass, row));
    }
    return NULL;
}

const BvScreeningStep bv_range_step = {.apply = apply};
