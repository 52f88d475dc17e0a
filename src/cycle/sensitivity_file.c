#include "cycle/sensitivity_file.h"

#include "base/netcdf.h"

#include <math.h>

enum {
    FORMAT_VERSION = 1
};

struct BvSensitivityFile {
    BvArena *arena;
    const BvTeam *team;
    BvSensitivityFileSetup setup;
    BvNetcdf *netcdf;  /* on rank 0 */
    int dimensions[3]; /* mode, lat, lon */
};

static BvError *annotate(const BvSensitivityFile *file, int variable, const char *name,
                         const char *text) {
    return bv_netcdf_put_text(file->netcdf, file->netcdf->id, variable, name, text);
}

static BvError *define(const BvSensitivityFile *file, BvLabel label, nc_type type, int rank,
                       const int *dimensions, int *variable) {
    const BvNetcdf *netcdf = file->netcdf;
    BV_TRY(bv_netcdf(netcdf, nc_def_var(netcdf->id, label.name, type, rank, dimensions, variable)));
    BV_TRY(annotate(file, *variable, "long_name", label.long_name));
    return annotate(file, *variable, "units", label.units);
}

static BvError *add_time(const BvSensitivityFile *file, const char *name, const char *long_name,
                         BvTime time) {
    const BvNetcdf *netcdf = file->netcdf;
    BvLabel label = {name, long_name, "seconds since 1970-01-01 00:00:00"};
    int variable = 0;
    BV_TRY(define(file, label, NC_DOUBLE, 0, NULL, &variable));
    BV_TRY(annotate(file, variable, "standard_name", name));
    BV_TRY(annotate(file, variable, "calendar", "proleptic_gregorian"));
    return bv_netcdf(netcdf, nc_put_var_double(netcdf->id, variable, &(double){(double)time}));
}

/* One that has an `axis` is CF's own, and its long name is its standard name. */
static BvError *add_axis(const BvSensitivityFile *file, BvLabel label, const char *axis,
                         size_t length, const double *values, int *dimension) {
    const BvNetcdf *netcdf = file->netcdf;
    int variable = 0;
    BV_TRY(bv_netcdf(netcdf, nc_def_dim(netcdf->id, label.name, length, dimension)));
    BV_TRY(define(file, label, axis ? NC_DOUBLE : NC_INT, 1, dimension, &variable));
    if (axis) {
        BV_TRY(annotate(file, variable, "standard_name", label.long_name));
        BV_TRY(annotate(file, variable, "axis", axis));
    }
    return bv_netcdf(netcdf, nc_put_var_double(netcdf->id, variable, values));
}

static BvError *add_axes(BvSensitivityFile *file) {
    const BvGrid *grid = file->setup.grid;
    size_t modes = file->setup.modes, columns = (size_t)grid->columns;
    double *values = NULL;
    BV_NEW(file->arena, values, modes + columns);
    for (size_t k = 0; k < modes; k++)
        values[k] = (double)k + 1;
    if (modes > 0)
        BV_TRY(add_axis(file, (BvLabel){"mode", "rank of the singular value", "1"}, NULL, modes,
                        values, &file->dimensions[0]));
    BV_TRY(add_axis(file, (BvLabel){"lat", "latitude", "degrees_north"}, "Y", (size_t)grid->rows,
                    grid->latitudes, &file->dimensions[1]));
    for (int column = 0; column < grid->columns; column++)
        values[column] = 360.0 * column / grid->columns;
    return add_axis(file, (BvLabel){"lon", "longitude", "degrees_east"}, "X", columns, values,
                    &file->dimensions[2]);
}

static BvError *start_file(BvSensitivityFile *file) {
    const BvSensitivityFileSetup *setup = &file->setup;
    BvProvenance provenance = {"sensitivity", FORMAT_VERSION, setup->configuration};
    BV_TRY(bv_netcdf_create(file->arena, setup->path, provenance, &file->netcdf));
    BV_TRY(annotate(file, NC_GLOBAL, "Conventions", "CF-1.8"));
    BV_TRY(annotate(file, NC_GLOBAL, "source", "barovar " BAROVAR_VERSION));
    BV_TRY(annotate(file, NC_GLOBAL, "title", setup->title));
    BV_TRY(add_time(file, "forecast_reference_time", "start of the forecast", setup->start));
    BV_TRY(add_time(file, "time", "end of the forecast", setup->valid));
    return add_axes(file);
}

BvError *bv_sensitivity_file_create(BvArena *arena, const BvTeam *team,
                                    const BvSensitivityFileSetup *setup, BvSensitivityFile **file) {
    BV_NEW(arena, *file, 1);
    **file = (BvSensitivityFile){.arena = arena, .team = team, .setup = *setup};
    return bv_team_agree(team, team->rank == 0 ? start_file(*file) : NULL);
}

/* The variable is defined when it is first met. */
static BvError *put(const BvSensitivityFile *file, BvLabel label, size_t mode, bool gridded,
                    const double *values) {
    const BvNetcdf *netcdf = file->netcdf;
    const BvGrid *grid = file->setup.grid;
    const size_t start[] = {mode, 0, 0}, count[] = {1, (size_t)grid->rows, (size_t)grid->columns};
    int first = file->setup.modes > 0 ? 0 : 1, rank = (gridded ? 3 : 1) - first, variable = 0;
    if (nc_inq_varid(netcdf->id, label.name, &variable) != NC_NOERR) {
        BV_TRY(define(file, label, NC_DOUBLE, rank, file->dimensions + first, &variable));
        BV_TRY(annotate(file, variable, "coordinates", "forecast_reference_time time"));
        BV_TRY(bv_netcdf(netcdf, nc_def_var_fill(netcdf->id, variable, NC_FILL, &(double){NAN})));
    }
    return bv_netcdf(
        netcdf, nc_put_vara_double(netcdf->id, variable, start + first, count + first, values));
}

BvError *bv_sensitivity_file_number(BvSensitivityFile *file, BvLabel label, size_t mode,
                                    double value) {
    return bv_team_agree(file->team, file->netcdf ? put(file, label, mode, false, &value) : NULL);
}

BvError *bv_sensitivity_file_map(BvSensitivityFile *file, BvLabel label, size_t mode,
                                 const double *values) {
    return bv_team_agree(file->team, file->netcdf ? put(file, label, mode, true, values) : NULL);
}

BvError *bv_sensitivity_file_fields(BvSensitivityFile *file, const char *suffix, const char *what,
                                    size_t mode, const BvFields *fields) {
    for (int field = 0; field < BV_FIELD_COUNT; field++) {
        const BvFieldInfo *info = bv_field_info(field);
        BvLabel label = {.units = info->units};
        if (!fields->values[field])
            continue;
        BV_TRY(bv_arena_format(file->arena, &label.name, "%s_%s", info->name, suffix));
        BV_TRY(bv_arena_format(file->arena, &label.long_name, "%s: %s", what, info->long_name));
        BV_TRY(bv_sensitivity_file_map(file, label, mode, fields->values[field]));
    }
    return NULL;
}

BvError *bv_sensitivity_file_commit(BvSensitivityFile *file) {
    return bv_team_agree(file->team, file->netcdf ? bv_netcdf_commit(file->netcdf) : NULL);
}
