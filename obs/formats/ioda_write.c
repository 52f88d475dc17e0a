#include "obs/formats/ioda.h"

#include "base/netcdf.h"
#include "obs/formats/parameters.h"
#include "obs/table.h"

#include <math.h>
#include <string.h>

typedef struct {
    BvArena *arena;
    const BvObservations *table;
    BvNetcdf *file;
    int dimension;
    size_t locations;
    size_t *location;  /* of each row */
    size_t *first_row; /* of each location */
    size_t *counts;    /* rows of each variable */
    double *numbers;   /* a buffer, by location */
} Writer;

static bool same_number(double a, double b) {
    return isnan(a) ? isnan(b) : a == b && signbit(a) == signbit(b);
}

/* Variables ascend within a location, so that reading gives the rows back in their order. */
static bool continues_location(const BvObservations *table, const BvObservation *a,
                               const BvObservation *b) {
    return a->variable < b->variable && a->time == b->time &&
           same_number(a->latitude, b->latitude) && same_number(a->longitude, b->longitude) &&
           !table->operators[b->variable]->parameters[0] &&
           strcmp(table->text + a->station, table->text + b->station) == 0 &&
           strcmp(table->text + a->source, table->text + b->source) == 0;
}

static BvError *find_locations(Writer *writer) {
    const BvObservations *table = writer->table;
    BV_NEW(writer->arena, writer->location, table->count);
    BV_NEW(writer->arena, writer->first_row, table->count);
    BV_NEW(writer->arena, writer->counts, (size_t)bv_observations_variable_count(table));
    for (size_t i = 0; i < table->count; i++) {
        if (i == 0 || !continues_location(table, &table->rows[i - 1], &table->rows[i]))
            writer->first_row[writer->locations++] = i;
        writer->location[i] = writer->locations - 1;
        writer->counts[table->rows[i].variable]++;
    }
    BV_NEW(writer->arena, writer->numbers, writer->locations);
    return NULL;
}

static const BvObservation *first_row(const Writer *writer, size_t location) {
    return &writer->table->rows[writer->first_row[location]];
}

static BvError *define(const Writer *writer, int group, const char *name, nc_type type,
                       const char *units, int *variable) {
    static const double no_double = NC_FILL_DOUBLE;
    static const long long no_long = NC_FILL_INT64;
    static const int no_int = NC_FILL_INT;
    const BvNetcdf *file = writer->file;
    BV_TRY(bv_netcdf(file, nc_def_var(group, name, type, 1, &writer->dimension, variable)));
    if (type != NC_STRING) {
        const void *fill = type == NC_DOUBLE  ? (const void *)&no_double
                           : type == NC_INT64 ? (const void *)&no_long
                                              : (const void *)&no_int;
        BV_TRY(bv_netcdf(file, nc_def_var_fill(group, *variable, NC_FILL, fill)));
    }
    return units ? bv_netcdf_put_text(file, group, *variable, "units", units) : NULL;
}

/* Writes the buffer, with the type's fill value for NaN. */
static BvError *put_buffer(const Writer *writer, int group, int variable, nc_type type) {
    double fill = type == NC_INT ? NC_FILL_INT : NC_FILL_DOUBLE;
    for (size_t i = 0; i < writer->locations; i++)
        writer->numbers[i] = isnan(writer->numbers[i]) ? fill : writer->numbers[i];
    if (writer->locations == 0)
        return NULL;
    return bv_netcdf(writer->file, nc_put_var_double(group, variable, writer->numbers));
}

static BvError *write_buffer(const Writer *writer, int group, const char *name, const char *units) {
    int variable = 0;
    BV_TRY(define(writer, group, name, NC_DOUBLE, units, &variable));
    return put_buffer(writer, group, variable, NC_DOUBLE);
}

static BvError *write_times(const Writer *writer, int group) {
    long long *times = NULL;
    BV_NEW(writer->arena, times, writer->locations);
    for (size_t i = 0; i < writer->locations; i++) {
        BvTime time = first_row(writer, i)->time;
        times[i] = time == BV_NO_TIME ? NC_FILL_INT64 : time;
    }
    int variable = 0;
    BV_TRY(define(writer, group, "dateTime", NC_INT64, "seconds since 1970-01-01T00:00:00Z",
                  &variable));
    return writer->locations ? bv_netcdf(writer->file, nc_put_var_longlong(group, variable, times))
                             : NULL;
}

static BvError *write_names(const Writer *writer, int group, const char *name, bool sources) {
    const char **names = NULL;
    BV_NEW(writer->arena, names, writer->locations);
    for (size_t i = 0; i < writer->locations; i++) {
        const BvObservation *row = first_row(writer, i);
        names[i] = writer->table->text + (sources ? row->source : row->station);
    }
    int variable = 0;
    BV_TRY(define(writer, group, name, NC_STRING, NULL, &variable));
    /* With any other fill, HDF5 stores a string for each name and then slowly removes it. */
    const char *no_fill = NULL;
    BV_TRY(
        bv_netcdf(writer->file, nc_def_var_fill(group, variable, NC_FILL, (const void *)&no_fill)));
    if (writer->locations)
        BV_TRY(bv_netcdf(writer->file, nc_put_var_string(group, variable, names)));
    /* The attribute would make xarray read an empty name as NaN. */
    return bv_netcdf(writer->file, nc_del_att(group, variable, "_FillValue"));
}

static BvError *write_metadata(const Writer *writer, bool feedback) {
    int group = 0;
    BV_TRY(bv_netcdf(writer->file, nc_def_grp(writer->file->id, "MetaData", &group)));
    BV_TRY(write_times(writer, group));
    for (size_t i = 0; i < writer->locations; i++)
        writer->numbers[i] = first_row(writer, i)->latitude;
    BV_TRY(write_buffer(writer, group, "latitude", "degrees_north"));
    for (size_t i = 0; i < writer->locations; i++)
        writer->numbers[i] = first_row(writer, i)->longitude;
    BV_TRY(write_buffer(writer, group, "longitude", "degrees_east"));
    BvTextList parameters = {0};
    BV_TRY(bv_parameter_names(writer->arena, writer->table, &parameters));
    for (size_t k = 0; k < parameters.count; k++) {
        for (size_t i = 0; i < writer->locations; i++)
            writer->numbers[i] =
                bv_parameter_value(writer->table, first_row(writer, i), parameters.items[k]);
        BV_TRY(write_buffer(writer, group, parameters.items[k], NULL));
    }
    BV_TRY(write_names(writer, group, "stationIdentification", false));
    return feedback ? write_names(writer, group, "source", true) : NULL;
}

static BvError *describe_fates(const Writer *writer, int group, int variable) {
    int values[BV_FATE_COUNT];
    const char *meanings = "";
    for (int fate = 0; fate < BV_FATE_COUNT; fate++) {
        values[fate] = fate;
        BV_TRY(bv_arena_format(writer->arena, &meanings, "%s%s%s", meanings, fate ? " " : "",
                               bv_fate_name((BvFate)fate)));
    }
    BV_TRY(bv_netcdf(writer->file, nc_put_att_int(group, variable, "flag_values", NC_INT,
                                                  BV_FATE_COUNT, values)));
    return bv_netcdf_put_text(writer->file, group, variable, "flag_meanings", meanings);
}

/* What a group holds of a row; `offset` is that of the member it is made from. */
typedef double Content(const BvObservation *row, size_t offset);

static double member(const BvObservation *row, size_t offset) {
    return *(const double *)((const char *)row + offset);
}

static double departure(const BvObservation *row, size_t offset) {
    return row->value - member(row, offset);
}

static double fate(const BvObservation *row, size_t offset) {
    (void)offset;
    return row->fate;
}

/* PreQC is 0 wherever there is an observation, which tells an absent one from a NaN. */
static double presence(const BvObservation *row, size_t offset) {
    (void)row;
    (void)offset;
    return 0;
}

/* Every file has every variable, so that a series of files is alike. One that is never written
 * takes no room. */
static BvError *write_group(const Writer *writer, const char *name, nc_type type, Content *content,
                            size_t offset) {
    const BvObservations *table = writer->table;
    int group = 0, variable = 0;
    BV_TRY(bv_netcdf(writer->file, nc_def_grp(writer->file->id, name, &group)));
    for (int index = 0; table->operators[index]; index++) {
        const BvObservationOperator *kind = table->operators[index];
        const char *units = offset == offsetof(BvObservation, weight) ? "1" : kind->units;
        BV_TRY(define(writer, group, bv_ioda_variable_name(kind), type,
                      type == NC_DOUBLE ? units : NULL, &variable));
        if (content == fate)
            BV_TRY(describe_fates(writer, group, variable));
        if (writer->counts[index] == 0)
            continue;
        for (size_t i = 0; i < writer->locations; i++)
            writer->numbers[i] = NAN;
        for (size_t i = 0; i < table->count; i++)
            if (table->rows[i].variable == index)
                writer->numbers[writer->location[i]] = content(&table->rows[i], offset);
        BV_TRY(put_buffer(writer, group, variable, type));
    }
    return NULL;
}

static BvError *write_root(Writer *writer) {
    const BvNetcdf *file = writer->file;
    const int layout_version = 0;
    BV_TRY(bv_netcdf_put_text(file, file->id, NC_GLOBAL, "_ioda_layout", "ObsGroup"));
    BV_TRY(bv_netcdf(file, nc_put_att_int(file->id, NC_GLOBAL, "_ioda_layout_version", NC_INT, 1,
                                          &layout_version)));
    /* A length of 0 makes the dimension unlimited, which is how NetCDF holds an empty one. */
    BV_TRY(
        bv_netcdf(file, nc_def_dim(file->id, "Location", writer->locations, &writer->dimension)));
    int variable = 0;
    BV_TRY(bv_netcdf(file,
                     nc_def_var(file->id, "Location", NC_INT, 1, &writer->dimension, &variable)));
    for (size_t i = 0; i < writer->locations; i++)
        writer->numbers[i] = (double)i;
    return put_buffer(writer, file->id, variable, NC_INT);
}

BvError *bv_ioda_write(BvArena *scratch, const BvObservations *table, bool feedback,
                       const char *configuration, const char *path) {
    Writer writer = {.arena = scratch, .table = table};
    BV_TRY(find_locations(&writer));
    BvProvenance provenance = {feedback ? BV_IODA_FEEDBACK : BV_IODA_PLAIN, BV_IODA_VERSION,
                               configuration};
    BV_TRY(bv_netcdf_create(scratch, path, provenance, &writer.file));
    BV_TRY(write_root(&writer));
    BV_TRY(write_metadata(&writer, feedback));
    for (const BvIodaQuantity *quantity = bv_ioda_quantities; quantity->group; quantity++)
        if (feedback || !quantity->feedback)
            BV_TRY(write_group(&writer, quantity->group, NC_DOUBLE, member, quantity->offset));
    BV_TRY(write_group(&writer, "PreQC", NC_INT, presence, 0));
    if (feedback) {
        BV_TRY(write_group(&writer, "ombg", NC_DOUBLE, departure,
                           offsetof(BvObservation, background)));
        BV_TRY(
            write_group(&writer, "oman", NC_DOUBLE, departure, offsetof(BvObservation, analysis)));
        BV_TRY(write_group(&writer, "EffectiveQC0", NC_INT, fate, 0));
    }
    return bv_netcdf_commit(writer.file);
}
