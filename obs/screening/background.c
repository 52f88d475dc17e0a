/* The background check: rejects a departure that sqrt(sb^2 + so^2) makes implausible. */
#include "obs/screening/step.h"

#include <math.h>

static const BvOption options[] = {
    {"background_check", BV_OPTION_NUMBER, offsetof(BvScreeningSettings, background_check), "5",
     .meaning = "rejects a departure from the background above this many standard deviations, "
                "sqrt(sb^2 + so^2); `none` keeps all",
     .positive = true, .none = true},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

/* In observation errors. A row this far off has the cost of a million ordinary ones. */
static const double DOMINANT_DEPARTURE = 1000;

static void name_dominant_row(const BvTeam *team, const BvObservations *table) {
    const BvObservation *worst = NULL;
    double largest = DOMINANT_DEPARTURE;
    for (size_t i = 0; i < table->count; i++) {
        const BvObservation *row = &table->rows[i];
        double departure = fabs(row->value - row->background) / row->error;
        if (row->fate == BV_FATE_USED && departure > largest) {
            largest = departure;
            worst = row;
        }
    }
    if (worst)
        bv_warn(team,
                "%s: the %s of station '%s' at %s, latitude %g, longitude %g is %.3g times its "
                "error of %g from the background, and will dominate the analysis",
                table->text + worst->source, table->operators[worst->variable]->name,
                table->text + worst->station, bv_time_text(worst->time).text, worst->latitude,
                worst->longitude, largest, worst->error);
}

static BvError *apply(const BvScreeningPass *pass, BvArena *scratch) {
    (void)scratch;
    BvObservations *table = pass->table;
    for (size_t i = 0; i < table->count; i++) {
        BvObservation *row = &table->rows[i];
        double limit = bv_settings_of(pass, row)->background_check;
        if (limit > 0 && row->fate == BV_FATE_USED &&
            fabs(row->value - row->background) > limit * hypot(row->background_error, row->error))
            row->fate = BV_FATE_BACKGROUND_CHECK;
    }
    name_dominant_row(pass->team, table);
    return NULL;
}

const BvScreeningStep bv_background_step = {&option_table, apply};
