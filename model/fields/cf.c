/* CF NetCDF: each numeric variable with a latitude and a longitude dimension is a series, and its
 * records run through its other dimensions in storage order. */
#include "base/constants.h"
#include "base/netcdf.h"
#include "model/fields/global_grid.h"
#include "model/fields/quantities.h"

#include <limits.h>
#include <math.h>
#include <string.h>

enum {
    MOST_DIMENSIONS = 12,
    MOST_RECORDS = 1 << 26,
    NEWEST_NATIVE_VERSION = 1
};

typedef struct {
    int id, rank;
    nc_type type;
    char name[NC_MAX_NAME + 1];
    int dimensions[MOST_DIMENSIONS];
    size_t lengths[MOST_DIMENSIONS];
    const char *standard_name, *units;
} Variable;

typedef struct {
    int variable, rank;
    size_t lengths[MOST_DIMENSIONS];
    int latitude, longitude;                   /* places among the dimensions */
    int latitude_variable, longitude_variable; /* that hold their values */
} Place;

typedef struct {
    BvArena *arena, *scratch;
    const BvUnits *units;
    BvNetcdf *file;
    int count;
    Variable *variables;
} Scan;

static bool recognises(const unsigned char *start, size_t size) {
    for (size_t at = 0; at + 4 <= size; at = at ? 2 * at : 512) /* after an HDF5 user block */
        if (!memcmp(start + at, "\x89HDF", 4))
            return true;
    return size >= 4 && !memcmp(start, "CDF", 3) && start[3] <= 5;
}

static bool is_numeric(const Variable *variable) {
    return variable->rank >= 0 && variable->type != NC_CHAR && variable->type < NC_STRING;
}

static BvError *get_text(const Scan *scan, int variable, const char *name, const char **text) {
    BV_TRY(bv_netcdf_get_text(scan->scratch, scan->file, scan->file->id, variable, name, text));
    if (*text && !**text)
        *text = NULL;
    return NULL;
}

static BvError *inquire(const Scan *scan, int id, Variable *variable) {
    const BvNetcdf *file = scan->file;
    variable->id = id;
    BV_TRY(bv_netcdf(file, nc_inq_var(file->id, id, variable->name, &variable->type,
                                      &variable->rank, NULL, NULL)));
    if (variable->rank > MOST_DIMENSIONS) {
        variable->rank = -1;
        return NULL;
    }
    BV_TRY(bv_netcdf(file, nc_inq_vardimid(file->id, id, variable->dimensions)));
    for (int i = 0; i < variable->rank; i++)
        BV_TRY(bv_netcdf(file,
                         nc_inq_dimlen(file->id, variable->dimensions[i], &variable->lengths[i])));
    BV_TRY(get_text(scan, id, "standard_name", &variable->standard_name));
    return get_text(scan, id, "units", &variable->units);
}

static bool is_latitude(const Variable *variable) {
    return bv_word_among(variable->units,
                         "degrees_north degree_north degrees_N degree_N degreesN degreeN") ||
           bv_word_among(variable->standard_name, "latitude") ||
           bv_word_among(variable->name, "lat lats latitude");
}

static bool is_longitude(const Variable *variable) {
    return bv_word_among(variable->units,
                         "degrees_east degree_east degrees_E degree_E degreesE degreeE") ||
           bv_word_among(variable->standard_name, "longitude") ||
           bv_word_among(variable->name, "lon lons long longitude");
}

static int place_of(const Variable *field, int dimension) {
    for (int i = 0; i < field->rank; i++)
        if (field->dimensions[i] == dimension)
            return i;
    return -1;
}

static bool find_place(const Scan *scan, const Variable *field, Place *place) {
    *place = (Place){.variable = field->id, .rank = field->rank, .latitude = -1, .longitude = -1};
    memcpy(place->lengths, field->lengths, sizeof place->lengths);
    for (int id = scan->count - 1; id >= 0; id--) {
        const Variable *axis = &scan->variables[id];
        int at = axis->rank == 1 && is_numeric(axis) ? place_of(field, axis->dimensions[0]) : -1;
        if (at >= 0 && is_latitude(axis)) {
            place->latitude = at;
            place->latitude_variable = id;
        } else if (at >= 0 && is_longitude(axis)) {
            place->longitude = at;
            place->longitude_variable = id;
        }
    }
    return is_numeric(field) && place->latitude >= 0 && place->longitude >= 0 &&
           place->latitude != place->longitude;
}

static bool is_horizontal(const Place *place, int at) {
    return at == place->latitude || at == place->longitude;
}

/* A record's index along each dimension. */
static void locate(const Place *place, size_t record, size_t *start) {
    for (int at = place->rank - 1; at >= 0; at--) {
        size_t length = is_horizontal(place, at) ? 1 : place->lengths[at];
        start[at] = record % length;
        record /= length;
    }
}

static BvError *read_axis(BvArena *arena, const BvNetcdf *file, int variable, size_t length,
                          double **degrees) {
    const char *units = NULL;
    BV_NEW(arena, *degrees, length);
    BV_TRY(bv_netcdf_get_values(file, file->id, variable, NULL, NULL, *degrees));
    BV_TRY(bv_netcdf_get_text(arena, file, file->id, variable, "units", &units));
    if (bv_word_among(units, "rad radian radians"))
        for (size_t i = 0; i < length; i++)
            (*degrees)[i] /= BV_DEGREE;
    return NULL;
}

static BvError *read_axes(BvArena *arena, const BvNetcdf *file, const Place *place,
                          BvRecord *record) {
    size_t rows = place->lengths[place->latitude], columns = place->lengths[place->longitude];
    BV_REQUIRE(rows <= INT_MAX / (columns + 1), BV_ERROR_INPUT,
               "%s: a grid of %zu x %zu is too large", file->path, columns, rows);
    *record = (BvRecord){.rows = (int)rows, .columns = (int)columns};
    BV_TRY(read_axis(arena, file, place->latitude_variable, rows, &record->latitudes));
    return read_axis(arena, file, place->longitude_variable, columns, &record->longitudes);
}

/* What a coordinate is, and the factor from its unit to that of its kind, unless it is a date. */
static BvCoordinateKind kind_of(const Scan *scan, const Variable *variable, double *scale) {
    const char *standard = variable->standard_name, *units = variable->units;
    *scale = 1;
    if (variable->type == NC_STRING)
        return BV_COORDINATE_LABEL;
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
    bool absolute = !strcmp(variable->units, "day as %Y%m%d.%f");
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
static BvError *add_coordinates(const Scan *scan, const Variable *field, BvSeries *series) {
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

static BvError *describe(const Scan *scan, const Variable *field, const Place *place,
                         BvSeries *series) {
    BV_TRY(bv_arena_format(scan->arena, &series->name, "%s", field->name));
    if (field->standard_name)
        BV_TRY(bv_arena_format(scan->arena, &series->standard_name, "%s", field->standard_name));
    if (field->units)
        BV_TRY(bv_arena_format(scan->arena, &series->units, "%s", field->units));
    double records = 1;
    for (int at = 0; at < field->rank; at++)
        records *= is_horizontal(place, at) ? 1 : (double)field->lengths[at];
    if (records == 0 || records > MOST_RECORDS)
        return bv_series_refuse(scan->arena, series,
                                bv_error(BV_ERROR_INPUT, "has %.0f records", records));
    series->records = (size_t)records;
    BvRecord axes = {0};
    BvGlobalGrid grid = {0};
    BV_TRY(read_axes(scan->scratch, scan->file, place, &axes));
    BV_TRY(bv_series_refuse(scan->arena, series, bv_global_grid(scan->scratch, &axes, &grid)));
    return add_coordinates(scan, field, series);
}

static BvError *scan_variables(Scan *scan, const char *path, BvSeries **link) {
    int version = 0;
    BV_TRY(bv_netcdf_open(scan->scratch, path, &scan->file));
    BV_TRY(bv_netcdf_format_version(scan->file, "fields", NEWEST_NATIVE_VERSION, &version));
    BV_TRY(bv_netcdf(scan->file, nc_inq_nvars(scan->file->id, &scan->count)));
    BV_NEW(scan->scratch, scan->variables, scan->count);
    for (int id = 0; id < scan->count; id++)
        BV_TRY(inquire(scan, id, &scan->variables[id]));
    for (int id = 0; id < scan->count; id++) {
        Place found, *place = NULL;
        BvSeries *series = NULL;
        if (!find_place(scan, &scan->variables[id], &found))
            continue;
        BV_NEW(scan->arena, place, 1);
        BV_NEW(scan->arena, series, 1);
        *place = found;
        *series = (BvSeries){
            .format = &bv_cf_format, .path = path, .native = version > 0, .place = place};
        BV_TRY(describe(scan, &scan->variables[id], place, series));
        *link = series;
        link = &series->next;
    }
    return NULL;
}

static BvError *scan_file(BvArena *arena, const BvUnits *units, const char *path,
                          BvSeries **first) {
    BvArena scratch = {0};
    Scan scan = {.arena = arena, .scratch = &scratch, .units = units};
    *first = NULL;
    return bv_arena_finish(&scratch, scan_variables(&scan, path, first));
}

static BvError *read_values(BvArena *scratch, BvArena *arena, const BvSeries *series, size_t index,
                            BvRecord *record) {
    const Place *place = series->place;
    BvNetcdf *file = NULL;
    size_t start[MOST_DIMENSIONS] = {0}, count[MOST_DIMENSIONS] = {0};
    BV_TRY(bv_netcdf_open(scratch, series->path, &file));
    BV_TRY(read_axes(arena, file, place, record));
    locate(place, index, start);
    for (int at = 0; at < place->rank; at++)
        count[at] = is_horizontal(place, at) ? place->lengths[at] : 1;
    size_t rows = (size_t)record->rows, columns = (size_t)record->columns;
    BV_NEW(arena, record->values, rows * columns);
    if (place->latitude < place->longitude)
        return bv_netcdf_get_values(file, file->id, place->variable, start, count, record->values);
    double *transposed = NULL;
    BV_NEW(scratch, transposed, rows * columns);
    BV_TRY(bv_netcdf_get_values(file, file->id, place->variable, start, count, transposed));
    for (size_t row = 0; row < rows; row++)
        for (size_t column = 0; column < columns; column++)
            record->values[row * columns + column] = transposed[column * rows + row];
    return NULL;
}

static BvError *read_record(BvArena *arena, const BvSeries *series, size_t index,
                            BvRecord *record) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, read_values(&scratch, arena, series, index, record));
}

const BvFieldFormat bv_cf_format = {"NetCDF", recognises, scan_file, read_record};
