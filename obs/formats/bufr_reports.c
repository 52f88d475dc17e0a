/* What the elements of a subset mean. In BUFR a coordinate holds for what follows it, until it is
 * given again. */
#include "obs/formats/bufr.h"

#include <math.h>

typedef struct {
    BvBufrReader *reader;
    double values[BV_BUFR_FIELDS];
    bool given[BV_BUFR_FIELDS]; /* in the present level, even if as missing */
    const char *texts[BV_BUFR_TEXTS];
    char station[80];
    size_t levels; /* that have ended */
} Report;

static bool any_given(const Report *report, BvBufrField first, BvBufrField last) {
    for (BvBufrField field = first; field <= last; field++)
        if (report->given[field])
            return true;
    return false;
}

static double first_known(const Report *report, BvBufrField first, BvBufrField last) {
    while (first < last && isnan(report->values[first]))
        first++;
    return report->values[first];
}

static double either(double preferred, double other) {
    return isnan(preferred) ? other : preferred;
}

static const char *station_of(Report *report) {
    const double *values = report->values;
    char *name = report->station;
    size_t room = sizeof report->station;
    if (!isnan(values[BV_BUFR_BLOCK] + values[BV_BUFR_STATION])) {
        (void)snprintf(name, room, "%02.0f%03.0f", values[BV_BUFR_BLOCK], values[BV_BUFR_STATION]);
        return name;
    }
    double series = values[BV_BUFR_WIGOS_SERIES], issuer = values[BV_BUFR_WIGOS_ISSUER],
           issue = values[BV_BUFR_WIGOS_ISSUE];
    for (int field = 0; field < BV_BUFR_TEXTS; field++) {
        if (!report->texts[field])
            continue;
        if (field != BV_BUFR_WIGOS_LOCAL || isnan(series + issuer + issue))
            return report->texts[field];
        (void)snprintf(name, room, "%.0f-%.0f-%.0f-%s", series, issuer, issue,
                       report->texts[field]);
        return name;
    }
    if (isnan(values[BV_BUFR_SATELLITE]))
        return "";
    (void)snprintf(name, room, "SAT%03.0f", values[BV_BUFR_SATELLITE]);
    return name;
}

static BvTime later(BvTime time, double seconds) {
    return time == BV_NO_TIME || !(fabs(seconds) < BV_DAY) ? time : time + llround(seconds);
}

static BvTime time_of(const Report *report) {
    const double *values = report->values;
    for (int field = BV_BUFR_YEAR; field <= BV_BUFR_HOUR; field++)
        if (!(fabs(values[field]) < 1e4))
            return BV_NO_TIME;
    int year = (int)values[BV_BUFR_YEAR];
    if (year < 100) /* some old encoders give the year of the century */
        year += year < 50 ? 2000 : 1900;
    BvDate hour = {year, (int)values[BV_BUFR_MONTH], (int)values[BV_BUFR_DAY],
                   .hour = (int)values[BV_BUFR_HOUR]};
    return later(bv_time_from_date(hour),
                 60 * either(values[BV_BUFR_MINUTE], 0) + either(values[BV_BUFR_SECOND], 0));
}

static void forget_level(Report *report) {
    for (int field = 0; field < BV_BUFR_FIELDS; field++) {
        report->given[field] = false;
        if (field >= BV_BUFR_ELAPSED)
            report->values[field] = NAN;
    }
}

/* Appends a level with the present pressure and wind. */
static BvError *add_level(Report *report, BvLevel **added) {
    const double *values = report->values;
    BV_TRY(bv_sounding_add(report->reader->reading, &report->reader->sounding, added));
    BvLevel *level = *added;
    level->pressure = values[BV_BUFR_PRESSURE] / 100;
    level->speed = values[BV_BUFR_SPEED];
    level->direction = values[BV_BUFR_DIRECTION];
    if (!isnan(values[BV_BUFR_U] + values[BV_BUFR_V])) {
        level->u = values[BV_BUFR_U];
        level->v = values[BV_BUFR_V];
    }
    return NULL;
}

static BvError *emit(Report *report) {
    BvSounding *sounding = &report->reader->sounding;
    sounding->station = station_of(report);
    sounding->time = time_of(report);
    sounding->latitude = report->values[BV_BUFR_LATITUDE];
    sounding->longitude = report->values[BV_BUFR_LONGITUDE];
    BvError *error = bv_sounding_emit(report->reader->reading, sounding);
    bv_sounding_begin(sounding, "", BV_NO_TIME, NAN, NAN);
    return error;
}

static bool has_wind(const Report *report) {
    return !isnan(first_known(report, BV_BUFR_SPEED, BV_BUFR_V));
}

/* Positions have five decimals, and so has their sum. */
static double drifted(double start, double drift) {
    return round((start + drift) * 1e5) / 1e5;
}

static BvError *end_sounding_level(Report *report) {
    const double *values = report->values;
    if (isnan(values[BV_BUFR_PRESSURE]) && !has_wind(report))
        return NULL;
    BvLevel *level = NULL;
    BV_TRY(add_level(report, &level));
    level->geopotential = either(values[BV_BUFR_GEOPOTENTIAL], values[BV_BUFR_AT_GEOPOTENTIAL]);
    level->height = either(values[BV_BUFR_HEIGHT], values[BV_BUFR_AT_HEIGHT]);
    /* A geometric height is good enough to place a wind, but is no observation. */
    if (isnan(level->pressure) && isnan(level->height) && isnan(level->geopotential))
        level->height = either(values[BV_BUFR_ALTITUDE],
                               values[BV_BUFR_ABOVE_STATION] + values[BV_BUFR_STATION_HEIGHT]);
    level->flight_level = values[BV_BUFR_FLIGHT_LEVEL];
    level->time = later(time_of(report), values[BV_BUFR_ELAPSED]);
    level->latitude = drifted(values[BV_BUFR_LATITUDE], values[BV_BUFR_NORTH_DRIFT]);
    level->longitude = drifted(values[BV_BUFR_LONGITUDE], values[BV_BUFR_EAST_DRIFT]);
    if (fabs(level->latitude) > 90) { /* it has crossed a pole */
        level->latitude = copysign(180, level->latitude) - level->latitude;
        level->longitude += 180;
    }
    if (fabs(level->longitude) > 180)
        level->longitude = remainder(level->longitude, 360);
    return NULL;
}

/* An aircraft's height is its altimeter's, whatever the descriptor. */
static BvError *end_single_level(Report *report) {
    if (report->levels++ && !has_wind(report))
        return NULL;
    BvLevel *level = NULL;
    BV_TRY(add_level(report, &level));
    level->flight_level = either(report->values[BV_BUFR_FLIGHT_LEVEL],
                                 first_known(report, BV_BUFR_AT_HEIGHT, BV_BUFR_ALTITUDE));
    return emit(report);
}

static bool begins_sounding_level(const Report *report, BvBufrField field) {
    if (field < BV_BUFR_ELAPSED || field > BV_BUFR_FLIGHT_LEVEL)
        return false;
    /* The time aloft comes first in its level. What came before it, such as the height of the
     * launch, is no part of that level. */
    return field == BV_BUFR_ELAPSED || report->given[field] ||
           any_given(report, BV_BUFR_GEOPOTENTIAL, BV_BUFR_V);
}

/* A coordinate after a wind that has its place: the next point of an aircraft's profile, or the
 * first of the alternative heights and intermediate vectors that follow a satellite wind. */
static bool begins_single_level(const Report *report, BvBufrField field) {
    return field >= BV_BUFR_YEAR && field <= BV_BUFR_FLIGHT_LEVEL &&
           any_given(report, BV_BUFR_DIRECTION, BV_BUFR_V) &&
           !isnan(report->values[BV_BUFR_LATITUDE]) && !isnan(report->values[BV_BUFR_HOUR]) &&
           (report->reader->subsets.category == BV_BUFR_SATELLITE_WINDS
                ? report->given[BV_BUFR_PRESSURE]
                : !isnan(first_known(report, BV_BUFR_PRESSURE, BV_BUFR_FLIGHT_LEVEL)) ||
                      report->given[field]);
}

/* The first known value of a level counts. A sounding keeps the time and place of its launch. */
static void store(Report *report, const BvBufrElement *element, size_t subset) {
    const BvBufrSubsets *subsets = &report->reader->subsets;
    BvBufrField field = element->field;
    size_t index = element->first + (element->count > 1 ? subset : 0);
    if (field < BV_BUFR_TEXTS) {
        if (!report->texts[field] && subsets->texts[index].text[0])
            report->texts[field] = subsets->texts[index].text;
        return;
    }
    bool moves = subsets->category == BV_BUFR_AIRCRAFT && !report->given[field];
    if (moves || isnan(report->values[field]))
        report->values[field] = subsets->numbers[index];
    report->given[field] = true;
}

static BvError *read_subset(BvBufrReader *reader, size_t subset) {
    const BvBufrSubsets *subsets = &reader->subsets;
    bool profile = subsets->category == BV_BUFR_SOUNDINGS;
    Report report = {.reader = reader};
    for (int field = 0; field < BV_BUFR_FIELDS; field++)
        report.values[field] = NAN;
    bv_sounding_begin(&reader->sounding, "", BV_NO_TIME, NAN, NAN);
    for (size_t i = 0; i < subsets->element_count; i++) {
        BvBufrField field = subsets->elements[i].field;
        if (profile ? begins_sounding_level(&report, field) : begins_single_level(&report, field)) {
            if (subsets->category == BV_BUFR_SATELLITE_WINDS)
                break;
            BV_TRY(profile ? end_sounding_level(&report) : end_single_level(&report));
            forget_level(&report);
        }
        store(&report, &subsets->elements[i], subset);
    }
    if (!profile)
        return end_single_level(&report);
    BV_TRY(end_sounding_level(&report));
    return emit(&report);
}

BvError *bv_bufr_emit(BvBufrReader *reader) {
    for (size_t subset = 0; subset < reader->subsets.subsets; subset++)
        BV_TRY(read_subset(reader, subset));
    return NULL;
}
