/* Barovar's own files are tables, read row for row. In those of other programs the heights and
 * winds are soundings, and only the further operators' variables are read as rows. */
#include "obs/formats/ioda.h"

#include "obs/formats/ioda_soundings.h"
#include "obs/formats/sounding.h"
#include "obs/table.h"

#include <math.h>
#include <string.h>

static const double SAME_LEVEL = 0.5; /* hPa */

typedef struct {
    BvReading *reading;
    BvIodaFile file;
    BvIodaPlaces places;
    bool own; /* barovar wrote it */
    size_t variables;
    BvIodaVariable *values; /* by variable; without a name if it is not read as rows */
    size_t *row;            /* by [point][variable]: 1 + its index in the table, or 0 if absent */
    double *numbers, *work; /* by point */
} Reader;

static const BvObservationOperator *operator_of(const Reader *reader, size_t variable) {
    return reader->reading->table->operators[variable];
}

static BvIodaVariable find(const Reader *reader, const char *group, const char *name) {
    return bv_ioda_find(&reader->file, group, BV_IODA_NAMES(name));
}

static BvError *read_numbers(Reader *reader, const char *group, const char *name) {
    return bv_ioda_numbers(&reader->file, find(reader, group, name), NULL, reader->numbers);
}

/* NULL where the point has no observation of the variable. */
static BvObservation *row_at(const Reader *reader, size_t point, size_t variable) {
    size_t row = reader->row[point * reader->variables + variable];
    return row ? &reader->reading->table->rows[row - 1] : NULL;
}

static BvError *read_coordinate(Reader *reader, const char *name, double **numbers) {
    BvIodaVariable variable = find(reader, "MetaData", name);
    BV_REQUIRE(variable.name, BV_ERROR_INPUT, "%s: there is no MetaData/%s", reader->reading->path,
               name);
    BV_NEW(reader->file.arena, *numbers, reader->file.points);
    return bv_ioda_numbers(&reader->file, variable, NULL, *numbers);
}

/* Other programs pad names with blanks. */
static BvError *trim_names(BvArena *arena, const char **names, size_t count) {
    const char *padded = "", *trimmed = "";
    for (size_t i = 0; i < count; i++) {
        if (strcmp(names[i], padded) != 0) {
            padded = names[i];
            trimmed = padded + strspn(padded, " ");
            size_t length = strlen(trimmed);
            while (length > 0 && trimmed[length - 1] == ' ')
                length--;
            if (trimmed[length])
                BV_TRY(bv_arena_format(arena, &trimmed, "%.*s", (int)length, trimmed));
        }
        names[i] = trimmed;
    }
    return NULL;
}

static BvError *read_places(Reader *reader) {
    BvIodaFile *file = &reader->file;
    BvIodaPlaces *places = &reader->places;
    BV_NEW(file->arena, places->times, file->points);
    BV_TRY(bv_ioda_times(file, places->times));
    BV_TRY(read_coordinate(reader, "latitude", &places->latitudes));
    BV_TRY(read_coordinate(reader, "longitude", &places->longitudes));
    if (bv_ioda_find_pressure(file).name) {
        BV_NEW(file->arena, places->pressures, file->points);
        BV_TRY(bv_ioda_pressures(file, places->pressures));
    }
    BvIodaVariable stations = bv_ioda_find(
        file, "MetaData",
        BV_IODA_NAMES("stationIdentification", "station_id", "stationIdWMO", "aircraftIdentifier",
                      "aircraftTailNumber", "aircraftFlightNumber"));
    BV_TRY(bv_ioda_texts(file, stations, &places->stations));
    return reader->own ? NULL : trim_names(file->arena, places->stations, file->locations);
}

static void find_values(Reader *reader) {
    for (size_t variable = 0; variable < reader->variables; variable++) {
        const BvObservationOperator *kind = operator_of(reader, variable);
        const char *name = bv_ioda_variable_name(kind);
        /* JEDI's `height` is not a geopotential one. */
        const char *older = strcmp(kind->name, "height") == 0 ? NULL : kind->name;
        BvIodaVariable value = bv_ioda_find(&reader->file, "ObsValue", BV_IODA_NAMES(name, older));
        if (value.fits && (reader->own || !bv_ioda_soundings_use(&reader->file, value.name)))
            reader->values[variable] = value;
    }
}

static BvError *report_unknown_variables(const Reader *reader) {
    const char **names = NULL, *pressure = bv_ioda_find_pressure(&reader->file).name;
    BV_TRY(bv_ioda_list_values(&reader->file, &names));
    for (; *names; names++) {
        bool known = bv_ioda_soundings_use(&reader->file, *names) ||
                     (pressure && strcmp(*names, pressure) == 0);
        for (size_t variable = 0; variable < reader->variables; variable++)
            known |=
                reader->values[variable].name && strcmp(*names, reader->values[variable].name) == 0;
        if (!known)
            bv_reading_ignore(reader->reading, *names);
    }
    return NULL;
}

/* In barovar's files PreQC tells an absent observation from one whose value is NaN. */
static BvError *mark_present(Reader *reader, size_t variable) {
    const char *name = reader->values[variable].name;
    BV_TRY(read_numbers(reader, reader->own ? "PreQC" : "ObsValue", name));
    if (!reader->own)
        BV_TRY(bv_ioda_drop_marked(reader->reading, &reader->file, name, reader->numbers,
                                   reader->work));
    for (size_t i = 0; i < reader->file.points; i++)
        reader->row[i * reader->variables + variable] = !isnan(reader->numbers[i]);
    return NULL;
}

static bool is_at_level(const Reader *reader, size_t point, size_t variable) {
    if (!reader->places.pressures)
        return true;
    BvReading *reading = reader->reading;
    bool wind = strcmp(operator_of(reader, variable)->units, "m s-1") == 0;
    double level = bv_reading_level(reading);
    double tolerance = wind ? bv_reading_tolerance(reading) : SAME_LEVEL;
    bool near = !(fabs(reader->places.pressures[point] - level) > tolerance);
    bv_reading_skip(reading, !near, "values of %s more than %g hPa from %g hPa",
                    operator_of(reader, variable)->name, tolerance, level);
    return near;
}

static BvError *add_rows_of(const Reader *reader, size_t point, const char *source) {
    BvObservations *table = reader->reading->table;
    const BvIodaPlaces *places = &reader->places;
    size_t *rows = reader->row + point * reader->variables, before = table->count;
    uint32_t station_name = 0, source_name = 0;
    for (size_t variable = 0; variable < reader->variables; variable++) {
        if (!rows[variable] || !is_at_level(reader, point, variable)) {
            rows[variable] = 0;
            continue;
        }
        if (table->count == before) {
            BV_TRY(bv_observations_name(table, places->stations[point / reader->file.levels],
                                        &station_name));
            BV_TRY(bv_observations_name(table, source, &source_name));
        }
        BvObservation *row = NULL;
        BV_TRY(bv_observations_add(table, &row));
        row->variable = (int)variable;
        row->time = places->times[point];
        row->latitude = places->latitudes[point];
        row->longitude = places->longitudes[point];
        row->station = station_name;
        row->source = source_name;
        rows[variable] = table->count;
    }
    return NULL;
}

/* Copies the numbers last read into the member at `offset` of one variable's rows. */
static void fill_member(const Reader *reader, size_t variable, size_t offset) {
    for (size_t i = 0; i < reader->file.points; i++) {
        BvObservation *row = row_at(reader, i, variable);
        if (row)
            memcpy((char *)row + offset, &reader->numbers[i], sizeof(double));
    }
}

static BvError *read_fates(Reader *reader, size_t variable) {
    const char *name = reader->values[variable].name;
    BV_TRY(read_numbers(reader, "EffectiveQC0", name));
    for (size_t i = 0; i < reader->file.points; i++) {
        BvObservation *row = row_at(reader, i, variable);
        if (!row)
            continue;
        double flag = reader->numbers[i];
        BV_REQUIRE(flag >= 0 && flag < BV_FATE_COUNT, BV_ERROR_INPUT,
                   "%s: EffectiveQC0/%s has the flag %g, which this version does not know",
                   reader->reading->path, name, flag);
        row->fate = (BvFate)flag;
    }
    return NULL;
}

static BvError *read_variable(Reader *reader, size_t variable) {
    const BvObservationOperator *kind = operator_of(reader, variable);
    BvIodaVariable value = reader->values[variable];
    bool feedback = reader->reading->report->feedback;
    for (const BvIodaQuantity *quantity = bv_ioda_quantities; quantity->group; quantity++) {
        if (quantity->feedback && !feedback)
            continue;
        BV_TRY(bv_ioda_companion(&reader->file, find(reader, quantity->group, value.name), value,
                                 reader->own ? NULL : kind->units, reader->numbers));
        fill_member(reader, variable, quantity->offset);
    }
    for (size_t k = 0; k < BV_OBSERVATION_PARAMETERS && kind->parameters[k]; k++) {
        BV_TRY(read_numbers(reader, "MetaData", kind->parameters[k]));
        fill_member(reader, variable, offsetof(BvObservation, parameters) + k * sizeof(double));
    }
    return feedback ? read_fates(reader, variable) : NULL;
}

static bool has_rows(const Reader *reader, size_t variable) {
    for (size_t i = 0; i < reader->file.points; i++)
        if (row_at(reader, i, variable))
            return true;
    return false;
}

static BvError *read_rows(Reader *reader) {
    BvIodaFile *file = &reader->file;
    BV_NEW(file->arena, reader->row, file->points * reader->variables);
    BV_NEW(file->arena, reader->numbers, file->points);
    BV_NEW(file->arena, reader->work, reader->own ? 0 : file->points);
    for (size_t variable = 0; variable < reader->variables; variable++)
        if (reader->values[variable].name)
            BV_TRY(mark_present(reader, variable));
    const char **sources = NULL;
    if (reader->reading->report->feedback)
        BV_TRY(bv_ioda_texts(file, find(reader, "MetaData", "source"), &sources));
    for (size_t i = 0; i < file->points; i++)
        BV_TRY(add_rows_of(reader, i, sources ? sources[i / file->levels] : ""));
    for (size_t variable = 0; variable < reader->variables; variable++)
        if (has_rows(reader, variable))
            BV_TRY(read_variable(reader, variable));
    return NULL;
}

static BvError *open_file(Reader *reader) {
    BvReading *reading = reader->reading;
    const char *path = NULL;
    BV_TRY(bv_reading_file(reading, &path));
    BV_TRY(bv_ioda_open(reading->scratch, path, reading->path, &reader->file));
    const BvNetcdf *file = reader->file.netcdf;
    int feedback = 0, plain = 0;
    BV_TRY(bv_netcdf_format_version(file, BV_IODA_FEEDBACK, BV_IODA_VERSION, &feedback));
    BV_TRY(bv_netcdf_format_version(file, BV_IODA_PLAIN, BV_IODA_VERSION, &plain));
    reading->report->feedback = feedback > 0;
    reader->own = feedback > 0 || plain > 0;
    BV_NEW(reading->scratch, reader->values, reader->variables);
    find_values(reader);
    return report_unknown_variables(reader);
}

BvError *bv_ioda_read(BvReading *reading) {
    Reader reader = {reading, .variables = (size_t)bv_observations_variable_count(reading->table)};
    BV_TRY(open_file(&reader));
    BV_TRY(read_places(&reader));
    if (!reader.own)
        BV_TRY(bv_ioda_read_soundings(reading, &reader.file, &reader.places));
    return read_rows(&reader);
}
