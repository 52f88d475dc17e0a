#include "model/fields/cf_coordinates.h"

#include "model/fields/quantities.h"

#include <math.h>
#include <string.h>

/* Some Copernicus monthly means have no time but this, a bare number such as 20240101. */
static bool is_bare_date(const Variable *variable) {
    return !variable->units && variable->type == NC_INT64 && !strcmp(variable->name, "date");
}

/* What a coordinate is, and the factor from its unit to that of its kind, unless it is a date. */
static BvCoordinateKind kind_of(const Scan *scan, const Variable *variable, double *scale) {
    const char *standard = variable->standard_name, *units = variable->units;
    *scale = 1;
    if (variable->type == NC_STRING)
        return BV_COORDINATE_LABEL;
    if (is_bare_date(variable))
        return BV_COORDINATE_TIME;
    if (units && (strstr(units, " since ") || strstr(units, " as %Y")))
        return bv_word_among(standard, "forecast_reference_time") ? BV_COORDINATE_DATE
                                                                  : BV_COORDINATE_TIME;
    bool lead = bv_word_among(standard, "forecast_period") ||
                bv_word_among(variable->name, "step leadtime");
    if (!units)
        return bv_word_among(variable->name, "pressure_level isobaricInhPa") ? BV_COORDINATE_LEVEL
                                                                             : BV_COORDINATE_NUMBER;
    if (standard && !strncmp(standard, "atmosphere_", 11)) /* model levels, often labelled hPa */
        return BV_COORDINATE_NUMBER;
    double offset = 0;
    BvError *error = bv_units_convert(scan->units, units, lead ? "hour" : "hPa", scale, &offset);
    if (!error)
        return lead ? BV_COORDINATE_LEAD : BV_COORDINATE_LEVEL;
    bv_error_free(error);
    *scale = 1;
    return BV_COORDINATE_NUMBER;
}

/* CDO's absolute time axis, "day as %Y%m%d.%f". */
static BvTime absolute_time(double value) {
    if (!(value >= 0 && value < 1e8))
        return BV_NO_TIME;
    int day = (int)value;
    BvTime midnight = bv_time_from_date((BvDate){day / 10000, day / 100 % 100, day % 100, 0, 0, 0});
    return midnight == BV_NO_TIME ? midnight : midnight + llround((value - day) * BV_DAY);
}

static BvError *convert_dates(const Scan *scan, const Variable *variable, size_t count,
                              double *values) {
    const char *calendar = NULL;
    BvTimeUnits units = {0};
    bool absolute = !variable->units || !strcmp(variable->units, "day as %Y%m%d.%f");
    BV_TRY(get_text(scan, variable->id, "calendar", &calendar));
    BV_TRY(bv_error_context(
        bv_time_units_parse(absolute ? "days since 1970-01-01" : variable->units, calendar, &units),
        "coordinate %s", variable->name));
    for (size_t i = 0; i < count; i++) {
        BvTime time = absolute ? absolute_time(values[i]) : bv_time_from_units(units, values[i]);
        values[i] = time == BV_NO_TIME ? NAN : (double)time;
    }
    return NULL;
}

static BvError *read_labels(const Scan *scan, const Variable *variable, size_t count,
                            BvCoordinate *coordinate) {
    char **strings = NULL;
    BV_NEW(scan->scratch, strings, count);
    BV_NEW(scan->arena, coordinate->labels, count);
    BV_TRY(bv_netcdf(scan->file, nc_get_var_string(scan->file->id, variable->id, strings)));
    BvError *error = NULL;
    for (size_t i = 0; i < count && !error; i++)
        error = bv_arena_format(scan->arena, &coordinate->labels[i], "%s",
                                strings[i] ? strings[i] : "");
    nc_free_string(count, strings);
    return error;
}

/* A variable with id -1 stands for a bare dimension, whose values are its indices. */
static BvError *add_coordinate(const Scan *scan, const Variable *field, const Variable *variable,
                               BvSeries *series) {
    BvCoordinate *coordinate = &series->coordinates[series->coordinate_count++];
    size_t count = 1, start[MOST_DIMENSIONS] = {0};
    double *stored = NULL, scale = 1;
    for (int i = 0; i < variable->rank; i++)
        count *= variable->lengths[i];
    BV_NEW(scan->scratch, stored, count);
    BV_NEW(scan->arena, coordinate->values, series->records);
    BV_TRY(bv_arena_format(scan->arena, &coordinate->name, "%s", variable->name));
    for (size_t i = 0; i < count; i++)
        stored[i] = (double)i;
    coordinate->kind = variable->id < 0 ? BV_COORDINATE_NUMBER : kind_of(scan, variable, &scale);
    if (coordinate->kind == BV_COORDINATE_LABEL)
        BV_TRY(read_labels(scan, variable, count, coordinate));
    else if (variable->id >= 0)
        BV_TRY(bv_netcdf_get_values(scan->file, scan->file->id, variable->id, NULL, NULL, stored));
    if (coordinate->kind == BV_COORDINATE_TIME || coordinate->kind == BV_COORDINATE_DATE)
        BV_TRY(bv_series_refuse(scan->arena, series, convert_dates(scan, variable, count, stored)));
    for (size_t record = 0; record < series->records; record++) {
        size_t index = 0;
        locate(series->place, record, start);
        for (int i = 0; i < variable->rank; i++)
            index = index * variable->lengths[i] + start[place_of(field, variable->dimensions[i])];
        coordinate->values[record] = stored[index] * scale;
    }
    return NULL;
}

/* Whether `variable` varies only from record to record of `field`. */
static bool spans_records(const Variable *variable, const Variable *field, const Place *place) {
    for (int i = 0; i < variable->rank; i++) {
        int at = place_of(field, variable->dimensions[i]);
        if (at < 0 || is_horizontal(place, at))
            return false;
    }
    return variable->rank >= 0 && (is_numeric(variable) || variable->type == NC_STRING);
}

/* Tools often drop or rename a coordinate without mending the `coordinates` attribute. */
static bool is_evident_coordinate(const Variable *variable) {
    return bv_word_among(variable->standard_name,
                         "time air_pressure forecast_reference_time forecast_period realization") ||
           bv_word_among(variable->name,
                         "time valid_time level lev plev pressure_level isobaricInhPa");
}

static BvCoordinate *first_of(const BvSeries *series, BvCoordinateKind kind) {
    for (size_t i = 0; i < series->coordinate_count; i++)
        if (series->coordinates[i].kind == kind)
            return &series->coordinates[i];
    return NULL;
}

/* Leaves one valid time and one level. With no valid time, it is the start plus the lead. */
static BvError *settle_kinds(BvArena *arena, BvSeries *series) {
    BvCoordinate *time = first_of(series, BV_COORDINATE_TIME);
    const BvCoordinate *level = first_of(series, BV_COORDINATE_LEVEL);
    for (size_t i = 0; i < series->coordinate_count; i++)
        if (series->coordinates[i].kind == BV_COORDINATE_TIME &&
            !strcmp(series->coordinates[i].name, "valid_time"))
            time = &series->coordinates[i];
    for (size_t i = 0; i < series->coordinate_count; i++) {
        BvCoordinate *other = &series->coordinates[i];
        if (other->kind == BV_COORDINATE_TIME && other != time)
            other->kind = BV_COORDINATE_DATE;
        if (other->kind == BV_COORDINATE_LEVEL && other != level)
            other->kind = BV_COORDINATE_NUMBER;
    }
    const BvCoordinate *start = first_of(series, BV_COORDINATE_DATE);
    const BvCoordinate *lead = first_of(series, BV_COORDINATE_LEAD);
    if (time || !start)
        return NULL;
    time = &series->coordinates[series->coordinate_count++];
    *time = (BvCoordinate){.name = "valid_time", .kind = BV_COORDINATE_TIME};
    BV_NEW(arena, time->values, series->records);
    for (size_t i = 0; i < series->records; i++)
        time->values[i] = start->values[i] + (lead ? round(lead->values[i] * BV_HOUR) : 0);
    return NULL;
}

/* In order of trust: dimensions, what the `coordinates` attribute lists, and evident others. */
BvError *bv_cf_add_coordinates(const Scan *scan, const Variable *field, BvSeries *series) {
    const BvNetcdf *file = scan->file;
    const char *listed = NULL;
    bool *taken = NULL;
    size_t most = (size_t)field->rank + 1;
    for (int id = 0; id < scan->count; id++)
        most += spans_records(&scan->variables[id], field, series->place);
    BV_NEW(scan->scratch, taken, scan->count);
    BV_NEW(scan->arena, series->coordinates, most);
    BV_TRY(get_text(scan, field->id, "coordinates", &listed));
    for (int at = 0; at < field->rank; at++) {
        if (is_horizontal(series->place, at))
            continue;
        Variable bare = {.id = -1,
                         .rank = 1,
                         .dimensions = {field->dimensions[at]},
                         .lengths = {field->lengths[at]}};
        int id = 0;
        BV_TRY(bv_netcdf(file, nc_inq_dimname(file->id, field->dimensions[at], bare.name)));
        bool named = nc_inq_varid(file->id, bare.name, &id) == NC_NOERR &&
                     spans_records(&scan->variables[id], field, series->place);
        if (named)
            taken[id] = true;
        BV_TRY(add_coordinate(scan, field, named ? &scan->variables[id] : &bare, series));
    }
    for (int evident = 0; evident < 2; evident++)
        for (int id = 0; id < scan->count; id++) {
            const Variable *variable = &scan->variables[id];
            if (taken[id] || !spans_records(variable, field, series->place) ||
                !(evident ? is_evident_coordinate(variable)
                          : bv_word_among(variable->name, listed)))
                continue;
            taken[id] = true;
            BV_TRY(add_coordinate(scan, field, variable, series));
        }
    return settle_kinds(scan->arena, series);
}
