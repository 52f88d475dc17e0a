#include "obs/formats/sounding.h"

#include "base/constants.h"
#include "obs/table.h"

#include <math.h>

static const double DEFAULT_LEVEL = 500, SAME_PRESSURE = 1e-3, NEAR_PRESSURE = 0.5; /* hPa */

/* Shares of the level. Air cools with height, so height is curved in log pressure: at the standard
 * lapse rate a straight line is 7 m too low across 100 hPa around 500 hPa, and 29 m across 200. */
static const double TOLERANCE_SHARE = 0.1, HEIGHT_GAP_SHARE = 0.2, WIND_GAP_SHARE = 0.4;

typedef struct {
    const char *name;
    size_t value, error; /* offsets in BvLevel */
} Variable;

static const Variable HEIGHT = {"height", offsetof(BvLevel, height),
                                offsetof(BvLevel, height_error)};
static const Variable WINDS[] = {{"u", offsetof(BvLevel, u), offsetof(BvLevel, u_error)},
                                 {"v", offsetof(BvLevel, v), offsetof(BvLevel, v_error)}};

/* In rising order of how near a variable came to being taken. */
typedef enum {
    ABSENT,
    UNPLACED,
    OUT_OF_REACH,
    GAP_TOO_WIDE,
    FOUND
} Outcome;

/* A value is `weight` of the way from one level to another, which may be the same. */
typedef struct {
    Outcome outcome;
    const BvLevel *from, *to;
    double weight;
} Choice;

double bv_reading_level(BvReading *reading) {
    if (!isnan(reading->options->level))
        return reading->options->level;
    return reading->report->assumed_level = DEFAULT_LEVEL;
}

double bv_reading_tolerance(BvReading *reading) {
    double named = reading->options->tolerance;
    return named > 0 ? named : TOLERANCE_SHARE * bv_reading_level(reading);
}

static double widest_gap(BvReading *reading, const Variable *variable) {
    double named = reading->options->gap;
    double share = variable == &HEIGHT ? HEIGHT_GAP_SHARE : WIND_GAP_SHARE;
    return named > 0 ? named : share * bv_reading_level(reading);
}

void bv_sounding_begin(BvSounding *sounding, const char *station, BvTime time, double latitude,
                       double longitude) {
    *sounding = (BvSounding){station,
                             time,
                             latitude,
                             longitude,
                             .levels = sounding->levels,
                             .capacity = sounding->capacity};
}

BvError *bv_sounding_add(BvReading *reading, BvSounding *sounding, BvLevel **level) {
    BV_TRY(bv_arena_reserve(reading->scratch, &sounding->levels, &sounding->capacity,
                            sounding->count + 1, sizeof(BvLevel)));
    *level = &sounding->levels[sounding->count++];
    **level =
        (BvLevel){NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, BV_NO_TIME};
    return NULL;
}

/* A calm needs no direction, and a wind along one axis has exactly nothing along the other. */
static void resolve_wind(BvLevel *level) {
    if (level->speed == 0) {
        level->u = level->v = 0;
    } else if (level->speed > 0 && level->direction >= 0 && level->direction <= 360) {
        double angle = level->direction * BV_DEGREE;
        level->u = fmod(level->direction, 180) == 0 ? 0 : -level->speed * sin(angle);
        level->v = fmod(level->direction, 180) == 90 ? 0 : -level->speed * cos(angle);
    }
}

static void complete(BvLevel *level, const BvSounding *sounding) {
    if (isnan(level->height))
        level->height = level->geopotential / BV_STANDARD_GRAVITY;
    if (!(level->pressure > 0) || isinf(level->pressure))
        level->pressure =
            isnan(level->flight_level) ? NAN : bv_standard_pressure(level->flight_level);
    if (isnan(level->u) && isnan(level->v))
        resolve_wind(level);
    if (isnan(level->latitude) || isnan(level->longitude)) {
        level->latitude = sounding->latitude;
        level->longitude = sounding->longitude;
    }
    if (level->time == BV_NO_TIME)
        level->time = sounding->time;
}

static double number_at(const BvLevel *level, size_t offset) {
    return *(const double *)((const char *)level + offset);
}

static Choice choose(BvReading *reading, const BvSounding *sounding, const Variable *variable) {
    double target = bv_reading_level(reading);
    const BvLevel *below = NULL, *above = NULL, *nearest = NULL;
    Outcome outcome = ABSENT;
    for (size_t i = 0; i < sounding->count; i++) {
        const BvLevel *level = &sounding->levels[i];
        if (isnan(number_at(level, variable->value)))
            continue;
        outcome = UNPLACED;
        if (isnan(level->pressure))
            continue;
        if (!nearest || fabs(level->pressure - target) < fabs(nearest->pressure - target))
            nearest = level;
        if (level->pressure > target && (!below || level->pressure < below->pressure))
            below = level;
        if (level->pressure < target && (!above || level->pressure > above->pressure))
            above = level;
    }
    if (!nearest)
        return (Choice){.outcome = outcome};
    double distance = fabs(nearest->pressure - target);
    if (distance > SAME_PRESSURE && below && above &&
        below->pressure - above->pressure <= widest_gap(reading, variable) + SAME_PRESSURE)
        return (Choice){FOUND, below, above,
                        log(below->pressure / target) / log(below->pressure / above->pressure)};
    /* Height changes by some 15 m a hectopascal, so only a wind can stand for another level's. */
    bool lone_wind = sounding->count == 1 && variable != &HEIGHT;
    if (distance <= (lone_wind ? bv_reading_tolerance(reading) + SAME_PRESSURE : NEAR_PRESSURE))
        return (Choice){FOUND, nearest, nearest, 0};
    return (Choice){.outcome = below && above ? GAP_TOO_WIDE : OUT_OF_REACH};
}

static double blend(const Choice *choice, size_t offset) {
    double from = number_at(choice->from, offset), to = number_at(choice->to, offset);
    return from == to ? from : from + choice->weight * (to - from);
}

static BvError *add_row(BvReading *reading, const BvSounding *sounding, const Variable *variable,
                        const Choice *choice) {
    BvObservation *row = NULL;
    BV_TRY(bv_observations_add(reading->table, &row));
    const BvLevel *from = choice->from, *to = choice->to;
    row->value = blend(choice, variable->value);
    row->error = blend(choice, variable->error);
    row->latitude = blend(choice, offsetof(BvLevel, latitude));
    row->longitude = from->longitude;
    if (to->longitude != from->longitude)
        row->longitude += choice->weight * remainder(to->longitude - from->longitude, 360);
    if (fabs(row->longitude) > 360 && fabs(from->longitude) <= 360)
        row->longitude = remainder(row->longitude, 360);
    row->time = from->time;
    if (from->time != BV_NO_TIME && to->time != BV_NO_TIME)
        row->time += llround(choice->weight * ((double)to->time - (double)from->time));
    BV_TRY(bv_observations_require_variable(reading->table, variable->name, &row->variable));
    return bv_observations_name(reading->table, sounding->station ? sounding->station : "",
                                &row->station);
}

/* Gives a pressure to levels that have only a height: that of the standard atmosphere, moved up or
 * down to agree with the sounding's own height of the model's level, if it has one. */
static void place_by_height(BvReading *reading, BvSounding *sounding, const Choice *height) {
    double shift = 0;
    if (height->outcome == FOUND)
        shift = blend(height, HEIGHT.value) - bv_standard_height(bv_reading_level(reading));
    for (size_t i = 0; i < sounding->count; i++) {
        BvLevel *level = &sounding->levels[i];
        if (isnan(level->pressure) && !isnan(level->height))
            level->pressure = bv_standard_pressure(level->height - shift);
    }
}

static void count_skipped(BvReading *reading, const BvSounding *sounding, const Variable *variable,
                          Outcome outcome) {
    double level = bv_reading_level(reading);
    const char *what = variable == &HEIGHT ? "height" : "wind";
    if (outcome == UNPLACED)
        bv_reading_skip(reading, 1, "%ss without a pressure", what);
    else if (outcome == GAP_TOO_WIDE)
        bv_reading_skip(reading, 1, "%s profiles with a gap of over %g hPa around %g hPa", what,
                        widest_gap(reading, variable), level);
    else if (outcome == OUT_OF_REACH && sounding->count > 1)
        bv_reading_skip(reading, 1, "%s profiles that do not span %g hPa", what, level);
    else if (outcome == OUT_OF_REACH)
        bv_reading_skip(reading, 1, "%ss more than %g hPa from %g hPa", what,
                        variable == &HEIGHT ? NEAR_PRESSURE : bv_reading_tolerance(reading), level);
}

BvError *bv_sounding_emit(BvReading *reading, BvSounding *sounding) {
    for (size_t i = 0; i < sounding->count; i++)
        complete(&sounding->levels[i], sounding);
    Choice height = choose(reading, sounding, &HEIGHT);
    if (height.outcome == FOUND)
        BV_TRY(add_row(reading, sounding, &HEIGHT, &height));

    place_by_height(reading, sounding, &height);
    Outcome wind = ABSENT;
    for (size_t k = 0; k < BV_LENGTH(WINDS); k++) {
        Choice choice = choose(reading, sounding, &WINDS[k]);
        if (choice.outcome == FOUND)
            BV_TRY(add_row(reading, sounding, &WINDS[k], &choice));
        wind = choice.outcome > wind ? choice.outcome : wind;
    }

    /* A height that only placed a wind was no observation. */
    if (height.outcome != UNPLACED || wind == ABSENT)
        count_skipped(reading, sounding, &HEIGHT, height.outcome);
    count_skipped(reading, sounding, WINDS, wind);
    bv_reading_skip(reading, height.outcome == ABSENT && wind == ABSENT,
                    "reports with neither height nor wind");
    return NULL;
}
