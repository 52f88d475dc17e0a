#include "cycle/field_file.h"

#include "base/netcdf.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    FORMAT_VERSION = 1
};

static const char TIME_UNITS[] = "seconds since 1970-01-01 00:00:00";

/* What a variable holds of its field. */
typedef enum {
    ROLE_STATE,
    ROLE_INCREMENT,
    ROLE_MEAN,
    ROLE_VARIANCE,
    ROLE_ERROR,
    ROLE_MODEL_ERROR,
    ROLE_STANDARD_ERROR, /* this and those that follow have single precision */
    ROLE_BACKGROUND,
    ROLE_SPREAD,
    ROLE_BACKGROUND_SPREAD,
    ROLE_COUNT
} Role;

static const struct {
    const char *suffix, *prefix, *cell_methods;
} roles[ROLE_COUNT] = {
    [ROLE_STATE] = {"", "", NULL},
    [ROLE_INCREMENT] = {"_increment", "analysis increment of ", NULL},
    [ROLE_MEAN] = {"", "mean of ", "time: mean"},
    [ROLE_VARIANCE] = {"_variance", "variance of ", "time: variance"},
    [ROLE_MODEL_ERROR] = {"_model_error", "forcing in one hour of ", NULL},
    [ROLE_STANDARD_ERROR] = {"_standard_error", "estimated standard error of ", NULL},
    [ROLE_BACKGROUND] = {"_background", "background ", NULL},
    [ROLE_SPREAD] = {"_spread", "ensemble standard deviation of ", NULL},
    [ROLE_BACKGROUND_SPREAD] = {"_background_spread", "ensemble standard deviation of background ",
                                NULL},
    [ROLE_ERROR] = {"_error", "analysis minus verifying ", NULL},
};

struct BvFieldFile {
    BvArena *arena;
    const BvTeam *team;
    BvNetcdf *netcdf; /* on rank 0 */
    BvTime reference_time;
    BvStorage storage;
    double *rounded; /* room for one field, if they are rounded */
    size_t records;  /* in a file of members, each is one */
    size_t members;
    int rows, columns;
    int dimensions[3]; /* time, lat, lon */
    int member_dimension;
    int time, lead;
    int variables[ROLE_COUNT][BV_FIELD_COUNT]; /* -1 if absent */
};

typedef struct {
    const char *name, *standard_name, *long_name, *units, *axis, *calendar, *cell_methods;
    bool single;
} Description;

bool bv_storage_is_exact(const BvStorage *storage) {
    return storage->omitted == 0 && !storage->single && storage->bits == 0;
}

static BvError *define(const BvFieldFile *file, Description description, int rank,
                       const int *dimensions, int *variable) {
    const BvNetcdf *netcdf = file->netcdf;
    const char *attributes[][2] = {{"standard_name", description.standard_name},
                                   {"long_name", description.long_name},
                                   {"units", description.units},
                                   {"axis", description.axis},
                                   {"calendar", description.calendar},
                                   {"cell_methods", description.cell_methods}};
    nc_type type = description.single ? NC_FLOAT : NC_DOUBLE;
    BV_TRY(bv_netcdf(netcdf,
                     nc_def_var(netcdf->id, description.name, type, rank, dimensions, variable)));
    for (size_t i = 0; i < BV_LENGTH(attributes); i++)
        if (attributes[i][1])
            BV_TRY(bv_netcdf_put_text(netcdf, netcdf->id, *variable, attributes[i][0],
                                      attributes[i][1]));
    return NULL;
}

static BvError *define_times(BvFieldFile *file) {
    const BvNetcdf *netcdf = file->netcdf;
    Description time = {"time",     "time", "valid time",
                        TIME_UNITS, "T",    .calendar = "proleptic_gregorian"};
    BV_TRY(bv_netcdf(netcdf, nc_def_dim(netcdf->id, "time", NC_UNLIMITED, file->dimensions)));
    BV_TRY(define(file, time, 1, file->dimensions, &file->time));
    if (file->reference_time == BV_NO_TIME)
        return NULL;
    Description start = {"forecast_reference_time", "forecast_reference_time",
                         "start of the forecast", TIME_UNITS, .calendar = time.calendar};
    Description lead = {"forecast_period", "forecast_period", "lead time", .units = "hours"};
    int variable = 0;
    double seconds = (double)file->reference_time;
    BV_TRY(define(file, lead, 1, file->dimensions, &file->lead));
    BV_TRY(define(file, start, 0, NULL, &variable));
    return bv_netcdf(netcdf, nc_put_var_double(netcdf->id, variable, &seconds));
}

static BvError *start_file(BvArena *arena, const BvFieldFileSetup *setup, BvFieldFile *file) {
    BvProvenance provenance = {"fields", FORMAT_VERSION, setup->configuration};
    BV_TRY(bv_netcdf_create(arena, setup->path, provenance, &file->netcdf));
    const BvNetcdf *netcdf = file->netcdf;
    BV_TRY(bv_netcdf_put_text(netcdf, netcdf->id, NC_GLOBAL, "Conventions", "CF-1.8"));
    BV_TRY(bv_netcdf_put_text(netcdf, netcdf->id, NC_GLOBAL, "source", "barovar " BAROVAR_VERSION));
    if (setup->title)
        BV_TRY(bv_netcdf_put_text(netcdf, netcdf->id, NC_GLOBAL, "title", setup->title));
    return define_times(file);
}

BvError *bv_field_file_create(BvArena *arena, const BvTeam *team, const BvFieldFileSetup *setup,
                              BvFieldFile **created) {
    BvFieldFile *file = NULL;
    BV_NEW(arena, file, 1);
    *file = (BvFieldFile){.arena = arena,
                          .team = team,
                          .reference_time = setup->reference_time,
                          .storage = setup->storage};
    *created = file;
    return bv_team_agree(team, team->rank == 0 ? start_file(arena, setup, file) : NULL);
}

static BvError *define_grid(BvFieldFile *file, const BvGrid *grid) {
    const BvNetcdf *netcdf = file->netcdf;
    Description latitude = {"lat", "latitude", "latitude", "degrees_north", .axis = "Y"};
    Description longitude = {"lon", "longitude", "longitude", "degrees_east", .axis = "X"};
    int id = netcdf->id, variable = 0;
    file->rows = grid->rows;
    file->columns = grid->columns;
    if (file->storage.bits > 0)
        BV_NEW(file->arena, file->rounded, (size_t)grid->rows * (size_t)grid->columns);
    BV_TRY(bv_netcdf(netcdf, nc_def_dim(id, "lat", (size_t)grid->rows, &file->dimensions[1])));
    BV_TRY(bv_netcdf(netcdf, nc_def_dim(id, "lon", (size_t)grid->columns, &file->dimensions[2])));
    BV_TRY(define(file, latitude, 1, &file->dimensions[1], &variable));
    BV_TRY(bv_netcdf(netcdf, nc_put_var_double(id, variable, grid->latitudes)));
    BV_TRY(define(file, longitude, 1, &file->dimensions[2], &variable));
    double *longitudes = NULL;
    BV_NEW(file->arena, longitudes, grid->columns);
    for (int column = 0; column < grid->columns; column++)
        longitudes[column] = 360.0 * column / grid->columns;
    return bv_netcdf(netcdf, nc_put_var_double(id, variable, longitudes));
}

/* "m s-1" becomes "m2 s-2". `squared` has room for twice the length of `units`, and two more. */
static void square_units(const char *units, char *squared) {
    *squared = '\0';
    while (*units) {
        int letters = (int)strcspn(units, "-0123456789 ");
        const char *rest = units + letters;
        char *end = NULL;
        long power = *rest && *rest != ' ' ? strtol(rest, &end, 10) : 1;
        rest = end ? end : rest;
        squared += sprintf(squared, "%.*s%ld%s", letters, units, 2 * power, *rest ? " " : "");
        units = *rest ? rest + 1 : rest;
    }
}

static BvError *define_storage(const BvFieldFile *file, int variable) {
    const BvNetcdf *netcdf = file->netcdf;
    const BvStorage *storage = &file->storage;
    int id = netcdf->id;
    size_t whole[] = {1, 1, (size_t)file->rows, (size_t)file->columns};
    const size_t *chunk = whole + !file->members;
    BV_TRY(bv_netcdf(netcdf, nc_def_var_chunking(id, variable, NC_CHUNKED, chunk)));
    /* With a checksum, damage in the archive is an error and not a wrong field. */
    BV_TRY(bv_netcdf(netcdf, nc_def_var_fletcher32(id, variable, NC_FLETCHER32)));
    if (storage->compression > 0)
        BV_TRY(bv_netcdf(netcdf, nc_def_var_deflate(id, variable, 1, 1, storage->compression)));
    if (storage->bits > 0)
        BV_TRY(bv_netcdf(netcdf,
                         nc_put_att_int(id, variable, "mantissa_bits", NC_INT, 1, &storage->bits)));
    /* Each chunk is written whole and once, so caching it would only hold memory. */
    return bv_netcdf(netcdf, nc_set_var_chunk_cache(id, variable, 1, 1, 1));
}

static BvError *define_field(BvFieldFile *file, BvField field, Role role) {
    const BvFieldInfo *info = bv_field_info(field);
    char name[64], long_name[128], squared[64];
    snprintf(name, sizeof name, "%s%s", info->name, roles[role].suffix);
    snprintf(long_name, sizeof long_name, "%s%s", roles[role].prefix, info->long_name);
    square_units(info->units, squared);
    Description description = {
        .name = name,
        .standard_name = *roles[role].suffix ? NULL : info->standard_name,
        .long_name = long_name,
        .units = role == ROLE_VARIANCE && field < BV_FLUID_FIELD_COUNT ? squared : info->units,
        .cell_methods = roles[role].cell_methods,
        .single = file->storage.single || role == ROLE_ERROR || role >= ROLE_STANDARD_ERROR};
    int *variable = &file->variables[role][field];
    const int *plain = file->dimensions;
    const int by_member[] = {plain[0], file->member_dimension, plain[1], plain[2]};
    BV_TRY(define(file, description, file->members ? 4 : 3, file->members ? by_member : plain,
                  variable));
    return define_storage(file, *variable);
}

/* To the nearest number with `bits` bits after the leading one. The zeros that follow compress. */
static double round_mantissa(double value, int bits) {
    int exponent = 0;
    double fraction = frexp(value, &exponent);
    return ldexp(nearbyint(ldexp(fraction, bits + 1)), exponent - bits - 1);
}

static BvError *write_field(BvFieldFile *file, BvTime time, BvField field, Role role,
                            const double *values) {
    const BvNetcdf *netcdf = file->netcdf;
    const char *name = bv_field_info(field)->name;
    if (file->records == 0) {
        file->variables[role][field] = -1;
        if (values)
            BV_TRY(define_field(file, field, role));
    }
    int variable = file->variables[role][field];
    BV_REQUIRE((variable >= 0) == (values != NULL), BV_ERROR_RUNTIME,
               "%s: %s is in some records and not in others", netcdf->path, name);
    if (!values)
        return NULL;
    size_t start[] = {0, file->records, 0, 0},
           count[] = {1, 1, (size_t)file->rows, (size_t)file->columns}, skipped = !file->members;
    if (file->members) {
        start[0] = file->records / file->members;
        start[1] = file->records % file->members;
    }
    for (size_t i = 0; i < count[2] * count[3]; i++) {
        BV_REQUIRE(isfinite(values[i]), BV_ERROR_RUNTIME,
                   "%s: not written, because %s%s is not finite at %s", netcdf->path, name,
                   roles[role].suffix, bv_time_text(time).text);
        if (file->rounded)
            file->rounded[i] = round_mantissa(values[i], file->storage.bits);
    }
    return bv_netcdf(netcdf,
                     nc_put_vara_double(netcdf->id, variable, start + skipped, count + skipped,
                                        file->rounded ? file->rounded : values));
}

static BvError *write_time(const BvFieldFile *file, size_t record, BvTime time) {
    const BvNetcdf *netcdf = file->netcdf;
    double seconds = (double)time;
    BV_TRY(bv_netcdf(netcdf, nc_put_var1_double(netcdf->id, file->time, &record, &seconds)));
    if (file->reference_time == BV_NO_TIME)
        return NULL;
    double hours = (double)(time - file->reference_time) / BV_HOUR;
    return bv_netcdf(netcdf, nc_put_var1_double(netcdf->id, file->lead, &record, &hours));
}

/* `parts` are the fields of `role` and, unless NULL, those of the role after it. */
static BvError *append(BvFieldFile *file, BvTime time, Role role, const BvFields *const parts[2]) {
    const BvNetcdf *netcdf = file->netcdf;
    if (file->records == 0)
        BV_TRY(define_grid(file, &parts[0]->grid));
    for (unsigned part = 0; part < 2; part++) {
        const BvFields *given = parts[part];
        BV_REQUIRE(!given ||
                       (given->grid.rows == file->rows && given->grid.columns == file->columns),
                   BV_ERROR_RUNTIME, "%s: its fields are not all on one grid", netcdf->path);
        for (int field = 0; field < BV_FIELD_COUNT; field++)
            if (!(file->storage.omitted & 1U << field))
                BV_TRY(write_field(file, time, field, role + part,
                                   given ? given->values[field] : NULL));
    }
    BV_TRY(write_time(file, file->records, time));
    file->records++;
    return NULL;
}

BvError *bv_field_file_append(BvFieldFile *file, BvTime time, const BvFields *fields,
                              const BvFields *increment) {
    const BvFields *parts[] = {fields, increment};
    return bv_team_agree(file->team, file->netcdf ? append(file, time, ROLE_STATE, parts) : NULL);
}

/* As the present record of `role`. */
static BvError *write_fields(BvFieldFile *file, BvTime time, Role role, const BvFields *fields) {
    for (int field = 0; fields && field < BV_FIELD_COUNT; field++)
        if (!(file->storage.omitted & 1U << field))
            BV_TRY(write_field(file, time, field, role, fields->values[field]));
    return NULL;
}

static BvError *append_spread(BvFieldFile *file, BvTime time, const BvFields *mean,
                              const BvFields *spread) {
    if (file->records == 0)
        BV_TRY(define_grid(file, &mean->grid));
    BV_TRY(write_fields(file, time, ROLE_STATE, mean));
    BV_TRY(write_fields(file, time, ROLE_SPREAD, spread));
    return write_time(file, file->records++, time);
}

BvError *bv_field_file_append_spread(BvFieldFile *file, BvTime time, const BvFields *mean,
                                     const BvFields *spread) {
    return bv_team_agree(file->team, file->netcdf ? append_spread(file, time, mean, spread) : NULL);
}

/* As the only record of `role`. */
static BvError *add_fields(BvFieldFile *file, BvTime time, Role role, const BvFields *fields) {
    file->records = 0;
    BvError *error = file->netcdf ? write_fields(file, time, role, fields) : NULL;
    file->records = 1;
    return bv_team_agree(file->team, error);
}

static BvError *append_member(BvFieldFile *file, BvTime time, const BvFields *fields,
                              const BvFields *background) {
    const BvNetcdf *netcdf = file->netcdf;
    Description member = {"member", "realization", "ensemble member", .units = "1"};
    int id = netcdf->id, variable = 0;
    size_t place = file->records % file->members;
    double number = (double)place + 1;
    if (file->records == 0) {
        BV_TRY(bv_netcdf(netcdf, nc_def_dim(id, "member", file->members, &file->member_dimension)));
        BV_TRY(define(file, member, 1, &file->member_dimension, &variable));
        BV_TRY(define_grid(file, &fields->grid));
    }
    if (place == 0)
        BV_TRY(write_time(file, file->records / file->members, time));
    BV_TRY(bv_netcdf(netcdf, nc_inq_varid(id, member.name, &variable)));
    BV_TRY(bv_netcdf(netcdf, nc_put_var1_double(id, variable, &place, &number)));
    BV_TRY(write_fields(file, time, ROLE_STATE, fields));
    BV_TRY(write_fields(file, time, ROLE_BACKGROUND, background));
    file->records++;
    return NULL;
}

BvError *bv_field_file_append_member(BvFieldFile *file, BvTime time, size_t members,
                                     const BvFields *fields, const BvFields *background) {
    file->members = members;
    return bv_team_agree(file->team,
                         file->netcdf ? append_member(file, time, fields, background) : NULL);
}

BvError *bv_field_file_add_spread(BvFieldFile *file, BvTime time, const BvFields *analysis,
                                  const BvFields *background) {
    BV_TRY(add_fields(file, time, ROLE_SPREAD, analysis));
    return add_fields(file, time, ROLE_BACKGROUND_SPREAD, background);
}

static BvError *add_error(BvFieldFile *file, BvField field, const double *values,
                          const double *truth) {
    const BvNetcdf *netcdf = file->netcdf;
    size_t count[] = {1, (size_t)file->rows, (size_t)file->columns};
    float *errors = NULL, missing = NC_FILL_FLOAT;
    BV_NEW(file->arena, errors, count[1] * count[2]);
    for (size_t i = 0; i < count[1] * count[2]; i++) {
        double error = truth ? values[i] - truth[i] : 0;
        if (file->storage.bits > 0)
            error = round_mantissa(error, file->storage.bits);
        errors[i] = truth ? (float)error : missing;
    }
    BV_TRY(define_field(file, field, ROLE_ERROR));
    int variable = file->variables[ROLE_ERROR][field];
    BV_TRY(bv_netcdf(netcdf, nc_def_var_fill(netcdf->id, variable, NC_FILL, &missing)));
    return bv_netcdf(netcdf,
                     nc_put_vara_float(netcdf->id, variable, (size_t[3]){0}, count, errors));
}

BvError *bv_field_file_add_errors(BvFieldFile *file, const BvFields *fields,
                                  const BvFields *truth) {
    BvError *error = NULL;
    for (int field = 0; file->netcdf && field < BV_FIELD_COUNT && !error; field++)
        if (!bv_field_info(field)->derived && file->variables[ROLE_STATE][field] >= 0 &&
            !(file->storage.omitted & 1U << field))
            error = add_error(file, field, fields->values[field], truth->values[field]);
    return bv_team_agree(file->team, error);
}

BvError *bv_field_file_add_model_error(BvFieldFile *file, BvTime time, const BvFields *fields) {
    return add_fields(file, time, ROLE_MODEL_ERROR, fields);
}

static BvError *link_standard_error(const BvFieldFile *file, BvField field) {
    const BvNetcdf *netcdf = file->netcdf;
    const BvFieldInfo *info = bv_field_info(field);
    char name[64], standard_name[128];
    snprintf(name, sizeof name, "%s%s", info->name, roles[ROLE_STANDARD_ERROR].suffix);
    if (info->standard_name) {
        snprintf(standard_name, sizeof standard_name, "%s standard_error", info->standard_name);
        BV_TRY(bv_netcdf_put_text(netcdf, netcdf->id, file->variables[ROLE_STANDARD_ERROR][field],
                                  "standard_name", standard_name));
    }
    return bv_netcdf_put_text(netcdf, netcdf->id, file->variables[ROLE_STATE][field],
                              "ancillary_variables", name);
}

static BvError *add_uncertainty(BvFieldFile *file, BvTime time, const BvUncertainty *uncertainty) {
    const BvNetcdf *netcdf = file->netcdf;
    file->records = 0;
    for (int field = 0; field < BV_FIELD_COUNT; field++) {
        const double *values = uncertainty->standard_errors.values[field];
        if (!values || file->storage.omitted & 1U << field)
            continue;
        BV_TRY(write_field(file, time, field, ROLE_STANDARD_ERROR, values));
        BV_TRY(link_standard_error(file, field));
    }
    file->records = 1;
    if (uncertainty->condition_number == 0)
        return NULL;
    return bv_netcdf(netcdf, nc_put_att_double(netcdf->id, NC_GLOBAL, "hessian_condition_number",
                                               NC_DOUBLE, 1, &uncertainty->condition_number));
}

BvError *bv_field_file_add_uncertainty(BvFieldFile *file, BvTime time,
                                       const BvUncertainty *uncertainty) {
    return bv_team_agree(file->team,
                         file->netcdf ? add_uncertainty(file, time, uncertainty) : NULL);
}

static BvError *add_parameter(const BvFieldFile *file, const char *name, const char *unit,
                              double value) {
    Description description = {.units = unit};
    int variable = 0;
    BV_TRY(bv_arena_format(file->arena, &description.name, "model_%s", name));
    BV_TRY(bv_arena_format(file->arena, &description.long_name, "estimate of model.%s", name));
    BV_TRY(define(file, description, 1, file->dimensions, &variable));
    return bv_netcdf(file->netcdf, nc_put_var_double(file->netcdf->id, variable, &value));
}

BvError *bv_field_file_add_parameter(BvFieldFile *file, const char *name, const char *unit,
                                     double value) {
    return bv_team_agree(file->team, file->netcdf ? add_parameter(file, name, unit, value) : NULL);
}

BvError *bv_field_file_commit(BvFieldFile *file) {
    return bv_team_agree(file->team, file->netcdf ? bv_netcdf_commit(file->netcdf) : NULL);
}

static BvError *append_period(BvFieldFile *file, const BvPeriod *period,
                              const BvFields *const parts[2]) {
    const BvNetcdf *netcdf = file->netcdf;
    int id = netcdf->id, variable = 0, dimensions[2] = {file->dimensions[0]};
    double bounds[] = {(double)period->start, (double)period->end};
    Description samples = {"samples", .long_name = "number of analyses", .units = "1"};
    BV_TRY(append(file, period->start + (period->end - period->start) / 2, ROLE_MEAN, parts));
    BV_TRY(bv_netcdf(netcdf, nc_def_dim(id, "bounds", 2, &dimensions[1])));
    BV_TRY(bv_netcdf_put_text(netcdf, id, file->time, "bounds", "time_bounds"));
    BV_TRY(define(file, (Description){.name = "time_bounds"}, 2, dimensions, &variable));
    BV_TRY(bv_netcdf(netcdf, nc_put_var_double(id, variable, bounds)));
    BV_TRY(define(file, samples, 1, dimensions, &variable));
    return bv_netcdf(netcdf, nc_put_var_double(id, variable, &period->samples));
}

static BvError *write_statistics(BvArena *arena, const BvTeam *team, const BvFieldFileSetup *setup,
                                 const BvPeriod *period, const BvFields *const parts[2]) {
    BvFieldFile *file = NULL;
    BV_TRY(bv_field_file_create(arena, team, setup, &file));
    BV_TRY(bv_team_agree(team, file->netcdf ? append_period(file, period, parts) : NULL));
    return bv_field_file_commit(file);
}

BvError *bv_field_file_write_statistics(const BvTeam *team, BvFieldFileSetup setup,
                                        const BvPeriod *period, const BvFields *means,
                                        const BvFields *variances) {
    BvArena scratch = {0};
    const BvFields *parts[] = {means, variances};
    setup.title = "barovar statistics of analyses";
    setup.reference_time = BV_NO_TIME;
    return bv_arena_finish(&scratch, write_statistics(&scratch, team, &setup, period, parts));
}
