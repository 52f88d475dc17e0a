/* CF NetCDF: each numeric variable with a latitude and a longitude dimension is a series, and its
 * records run through its other dimensions in storage order. */
#include "base/constants.h"
#include "model/fields/cf_coordinates.h"
#include "model/fields/global_grid.h"
#include "model/fields/quantities.h"

#include <limits.h>
#include <string.h>

enum {
    MOST_RECORDS = 1 << 26,
    NEWEST_NATIVE_VERSION = 1
};

static bool recognises(const unsigned char *start, size_t size) {
    for (size_t at = 0; at + 4 <= size; at = at ? 2 * at : 512) /* after an HDF5 user block */
        if (!memcmp(start + at, "\x89HDF", 4))
            return true;
    return size >= 4 && !memcmp(start, "CDF", 3) && start[3] <= 5;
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
    /* A ring has no unit, which keeps it from being taken for a field on the sphere. */
    if (axes.rows > 1 || !bv_word_among(field->units, "1"))
        BV_TRY(bv_series_refuse(scan->arena, series, bv_global_grid(scan->scratch, &axes, &grid)));
    return bv_cf_add_coordinates(scan, field, series);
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
