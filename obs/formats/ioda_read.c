#include "obs/formats/ioda.h"

#include "base/netcdf.h"
#include "obs/table.h"

#include <math.h>
#include <string.h>

enum {
    MOST_LOCATIONS = 1 << 28
};

typedef struct {
    BvReading *reading;
    BvNetcdf *file;
    bool own; /* barovar wrote it */
    int dimension;
    size_t locations;
    int variables;
    size_t *row;     /* by [location][variable]: 1 + its index in the table, or 0 if it is absent */
    double *numbers; /* the variable last read, by location */
    bool found;      /* whether the file has that variable */
} Reader;

typedef struct {
    int group, id;
} Variable;

static BvError *find(Reader *reader, const char *group, const char *name, Variable *variable) {
    const BvNetcdf *file = reader->file;
    reader->found = nc_inq_grp_ncid(file->id, group, &variable->group) == NC_NOERR &&
                    nc_inq_varid(variable->group, name, &variable->id) == NC_NOERR;
    if (!reader->found)
        return NULL;
    int rank = 0, dimensions[NC_MAX_VAR_DIMS] = {0};
    BV_TRY(bv_netcdf(
        file, nc_inq_var(variable->group, variable->id, NULL, NULL, &rank, dimensions, NULL)));
    BV_REQUIRE(rank == 1 && dimensions[0] == reader->dimension, BV_ERROR_INPUT,
               "%s: %s/%s does not have one value a location", file->path, group, name);
    return NULL;
}

/* A variable that the file lacks reads as NaN. */
static BvError *read_numbers(Reader *reader, const char *group, const char *name) {
    Variable variable = {0};
    BV_TRY(find(reader, group, name, &variable));
    if (reader->found && reader->locations)
        return bv_netcdf_get_values(reader->file, variable.group, variable.id, NULL, NULL,
                                    reader->numbers);
    for (size_t i = 0; i < reader->locations; i++)
        reader->numbers[i] = NAN;
    return NULL;
}

static BvError *read_needed_metadata(Reader *reader, const char *name) {
    BV_TRY(read_numbers(reader, "MetaData", name));
    BV_REQUIRE(reader->found, BV_ERROR_INPUT, "%s: there is no MetaData/%s", reader->file->path,
               name);
    return NULL;
}

static const char *variable_name(const Reader *reader, int variable) {
    return bv_ioda_variable_name(reader->reading->table->operators[variable]);
}

/* NULL where the location has no observation of the variable. */
static BvObservation *row_at(const Reader *reader, size_t location, int variable) {
    size_t row = reader->row[location * (size_t)reader->variables + (size_t)variable];
    return row ? &reader->reading->table->rows[row - 1] : NULL;
}

static BvError *add_rows(Reader *reader) {
    BvObservations *table = reader->reading->table;
    size_t variables = (size_t)reader->variables;
    BV_NEW(reader->reading->scratch, reader->row, reader->locations * variables);
    for (int variable = 0; variable < reader->variables; variable++) {
        BV_TRY(read_numbers(reader, reader->own ? "PreQC" : "ObsValue",
                            variable_name(reader, variable)));
        for (size_t i = 0; i < reader->locations; i++)
            reader->row[i * variables + (size_t)variable] = !isnan(reader->numbers[i]);
    }
    BV_TRY(read_numbers(reader, "MetaData", "pressure"));
    for (size_t i = 0; i < reader->locations; i++) {
        bool take = false;
        BV_TRY(bv_error_context(
            bv_reading_takes_level(reader->reading, reader->numbers[i] / 100, &take), "%s",
            reader->file->path));
        size_t *rows = reader->row + i * variables;
        for (int variable = 0; variable < reader->variables; variable++) {
            BvObservation *row = NULL;
            if (take && rows[variable]) {
                BV_TRY(bv_observations_add(table, &row));
                row->variable = variable;
            }
            rows[variable] = row ? table->count : 0;
        }
    }
    return NULL;
}

/* Copies the numbers last read into the member at `offset` of one variable's rows. */
static void fill_member(const Reader *reader, int variable, size_t offset) {
    for (size_t i = 0; i < reader->locations; i++) {
        BvObservation *row = row_at(reader, i, variable);
        if (row)
            memcpy((char *)row + offset, &reader->numbers[i], sizeof(double));
    }
}

static BvError *read_coordinate(Reader *reader, const char *name, size_t offset) {
    BV_TRY(read_needed_metadata(reader, name));
    for (int variable = 0; variable < reader->variables; variable++)
        fill_member(reader, variable, offset);
    return NULL;
}

static BvError *read_times(Reader *reader) {
    const char *path = reader->file->path, *text = NULL;
    Variable times = {0};
    BvTimeUnits units = {0};
    BV_TRY(read_needed_metadata(reader, "dateTime"));
    BV_TRY(find(reader, "MetaData", "dateTime", &times));
    BV_TRY(bv_netcdf_get_text(reader->reading->scratch, reader->file, times.group, times.id,
                              "units", &text));
    BV_REQUIRE(text, BV_ERROR_INPUT, "%s: MetaData/dateTime has no units", path);
    BV_TRY(
        bv_error_context(bv_time_units_parse(text, NULL, &units), "%s: MetaData/dateTime", path));
    for (size_t i = 0; i < reader->locations; i++)
        for (int variable = 0; variable < reader->variables; variable++)
            if (row_at(reader, i, variable))
                row_at(reader, i, variable)->time = bv_time_from_units(units, reader->numbers[i]);
    return NULL;
}

static BvError *store_names(const Reader *reader, char *const *names, size_t offset) {
    for (size_t i = 0; i < reader->locations; i++) {
        uint32_t name = 0;
        BV_TRY(bv_observations_name(reader->reading->table, names[i] ? names[i] : "", &name));
        for (int variable = 0; variable < reader->variables; variable++)
            if (row_at(reader, i, variable))
                memcpy((char *)row_at(reader, i, variable) + offset, &name, sizeof name);
    }
    return NULL;
}

static BvError *read_names(Reader *reader, const char *name, size_t offset) {
    Variable variable = {0};
    BV_TRY(find(reader, "MetaData", name, &variable));
    if (!reader->found || !reader->locations)
        return NULL;
    char **names = NULL;
    BV_NEW(reader->reading->scratch, names, reader->locations);
    BV_TRY(bv_netcdf(reader->file, nc_get_var_string(variable.group, variable.id, names)));
    BvError *error = store_names(reader, names, offset);
    nc_free_string(reader->locations, names);
    return error;
}

static BvError *read_fates(Reader *reader, int variable) {
    BV_TRY(read_numbers(reader, "EffectiveQC0", variable_name(reader, variable)));
    for (size_t i = 0; i < reader->locations; i++) {
        BvObservation *row = row_at(reader, i, variable);
        if (!row)
            continue;
        double flag = reader->numbers[i];
        BV_REQUIRE(flag >= 0 && flag < BV_FATE_COUNT, BV_ERROR_INPUT,
                   "%s: EffectiveQC0/%s has the flag %g, which this version does not know",
                   reader->file->path, variable_name(reader, variable), flag);
        row->fate = (BvFate)flag;
    }
    return NULL;
}

static BvError *read_variable(Reader *reader, int variable) {
    bool feedback = reader->reading->report->feedback;
    for (const BvIodaQuantity *quantity = bv_ioda_quantities; quantity->group; quantity++)
        if (feedback || !quantity->feedback) {
            BV_TRY(read_numbers(reader, quantity->group, variable_name(reader, variable)));
            fill_member(reader, variable, quantity->offset);
        }
    const char *const *parameters = reader->reading->table->operators[variable]->parameters;
    for (size_t k = 0; k < BV_OBSERVATION_PARAMETERS && parameters[k]; k++) {
        BV_TRY(read_numbers(reader, "MetaData", parameters[k]));
        fill_member(reader, variable, offsetof(BvObservation, parameters) + k * sizeof(double));
    }
    return feedback ? read_fates(reader, variable) : NULL;
}

static BvError *report_unknown_variables(const Reader *reader, int values) {
    int count = 0;
    BV_TRY(bv_netcdf(reader->file, nc_inq_nvars(values, &count)));
    for (int id = 0; id < count; id++) {
        char name[NC_MAX_NAME + 1];
        BV_TRY(bv_netcdf(reader->file, nc_inq_varname(values, id, name)));
        bool known = false;
        for (int variable = 0; variable < reader->variables; variable++)
            known |= strcmp(name, variable_name(reader, variable)) == 0;
        if (!known)
            bv_reading_ignore(reader->reading, name);
    }
    return NULL;
}

static BvError *open_layout(Reader *reader) {
    BvReading *reading = reader->reading;
    BV_TRY(bv_netcdf_open(reading->scratch, reading->path, &reader->file));
    const BvNetcdf *file = reader->file;
    int feedback = 0, plain = 0, values = 0;
    BV_TRY(bv_netcdf_format_version(file, BV_IODA_FEEDBACK, BV_IODA_VERSION, &feedback));
    BV_TRY(bv_netcdf_format_version(file, BV_IODA_PLAIN, BV_IODA_VERSION, &plain));
    reading->report->feedback = feedback > 0;
    reader->own = feedback > 0 || plain > 0;
    BV_REQUIRE(nc_inq_grp_ncid(file->id, "ObsValue", &values) == NC_NOERR &&
                   nc_inq_dimid(file->id, "Location", &reader->dimension) == NC_NOERR,
               BV_ERROR_INPUT,
               "%s: NetCDF, but not observations in the IODA layout, which has the group ObsValue "
               "and the dimension Location",
               file->path);
    BV_TRY(bv_netcdf(file, nc_inq_dimlen(file->id, reader->dimension, &reader->locations)));
    BV_REQUIRE(reader->locations <= MOST_LOCATIONS, BV_ERROR_INPUT,
               "%s: more than the limit of %d locations", file->path, MOST_LOCATIONS);
    BV_NEW(reading->scratch, reader->numbers, reader->locations);
    return report_unknown_variables(reader, values);
}

BvError *bv_ioda_read(BvReading *reading) {
    Reader reader = {reading, .variables = bv_observations_variable_count(reading->table)};
    BV_TRY(open_layout(&reader));
    BV_TRY(add_rows(&reader));
    BV_TRY(read_times(&reader));
    BV_TRY(read_coordinate(&reader, "latitude", offsetof(BvObservation, latitude)));
    BV_TRY(read_coordinate(&reader, "longitude", offsetof(BvObservation, longitude)));
    BV_TRY(read_names(&reader, "stationIdentification", offsetof(BvObservation, station)));
    if (reading->report->feedback)
        BV_TRY(read_names(&reader, "source", offsetof(BvObservation, source)));
    for (int variable = 0; variable < reader.variables; variable++)
        BV_TRY(read_variable(&reader, variable));
    return NULL;
}
