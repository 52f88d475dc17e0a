/* Joins the parts of a month by the pairwise formula of Chan, Golub and LeVeque. */
#include "cycle/archive_monthly.h"

#include "base/netcdf.h"

typedef struct {
    const char *path, *configuration;
    int compression;
    BvPeriod period;
    BvFields means, variances;
} Part;

/* `*values` is NULL if the file has no such variable. */
static BvError *read_array(BvArena *arena, const BvNetcdf *file, const char *name, size_t count,
                           double **values) {
    int variable = 0, rank = 0, dimensions[NC_MAX_VAR_DIMS];
    *values = NULL;
    if (nc_inq_varid(file->id, name, &variable) != NC_NOERR)
        return NULL;
    BV_TRY(bv_netcdf(file, nc_inq_var(file->id, variable, NULL, NULL, &rank, dimensions, NULL)));
    size_t size = 1;
    for (int i = 0; i < rank; i++) {
        size_t length = 0;
        BV_TRY(bv_netcdf(file, nc_inq_dimlen(file->id, dimensions[i], &length)));
        size *= length;
    }
    BV_REQUIRE(size == count, BV_ERROR_INPUT, "%s: %s has %zu values, and not %zu", file->path,
               name, size, count);
    BV_NEW(arena, *values, count);
    return bv_netcdf(file, nc_get_var_double(file->id, variable, *values));
}

static BvError *read_length(const BvNetcdf *file, const char *name, int *length) {
    int dimension = 0;
    size_t found = 0;
    BV_TRY(bv_netcdf(file, nc_inq_dimid(file->id, name, &dimension)));
    BV_TRY(bv_netcdf(file, nc_inq_dimlen(file->id, dimension, &found)));
    *length = (int)found;
    return NULL;
}

static BvError *read_field(BvArena *arena, const BvNetcdf *file, int field, Part *part) {
    const char *name = bv_field_info(field)->name, *variance = NULL;
    size_t points = (size_t)part->means.grid.rows * (size_t)part->means.grid.columns;
    int variable = 0;
    if (nc_inq_varid(file->id, name, &variable) != NC_NOERR)
        return NULL;
    BV_TRY(bv_netcdf(file, nc_inq_var_deflate(file->id, variable, NULL, NULL, &part->compression)));
    BV_TRY(bv_arena_format(arena, &variance, "%s_variance", name));
    BV_TRY(read_array(arena, file, name, points, &part->means.values[field]));
    BV_TRY(read_array(arena, file, variance, points, &part->variances.values[field]));
    BV_REQUIRE(part->variances.values[field], BV_ERROR_INPUT, "%s: has no %s", file->path,
               variance);
    return NULL;
}

static BvError *read_part(BvArena *arena, const char *path, Part *part) {
    BvNetcdf *file = NULL;
    BvGrid grid = {0};
    double *bounds = NULL, *samples = NULL, *latitudes = NULL;
    BV_TRY(bv_netcdf_open(arena, path, &file));
    BV_TRY(read_length(file, "lat", &grid.rows));
    BV_TRY(read_length(file, "lon", &grid.columns));
    BV_TRY(read_array(arena, file, "lat", (size_t)grid.rows, &latitudes));
    BV_TRY(read_array(arena, file, "time_bounds", 2, &bounds));
    BV_TRY(read_array(arena, file, "samples", 1, &samples));
    BV_REQUIRE(latitudes && bounds && samples, BV_ERROR_INPUT,
               "%s: is not a file of monthly statistics", path);
    grid.latitudes = latitudes;
    *part = (Part){.path = path,
                   .period = {(BvTime)bounds[0], (BvTime)bounds[1], *samples},
                   .means.grid = grid,
                   .variances.grid = grid};
    for (int field = 0; field < BV_FIELD_COUNT; field++)
        BV_TRY(read_field(arena, file, field, part));
    return bv_netcdf_get_text(arena, file, file->id, NC_GLOBAL, "barovar_configuration",
                              &part->configuration);
}

/* A field that either lacks is dropped. */
static BvError *absorb(Part *whole, const Part *part) {
    const BvGrid *grid = &whole->means.grid;
    BV_REQUIRE(part->means.grid.rows == grid->rows && part->means.grid.columns == grid->columns,
               BV_ERROR_INPUT, "%s: its grid is not that of %s", part->path, whole->path);
    BV_REQUIRE(part->period.start == whole->period.end, BV_ERROR_INPUT,
               "%s: starts at %s, but the part before it ends at %s", part->path,
               bv_time_text(part->period.start).text, bv_time_text(whole->period.end).text);
    BV_REQUIRE(bv_time_to_date(part->period.start).month ==
                   bv_time_to_date(whole->period.start).month,
               BV_ERROR_INPUT, "%s: its month is not that of %s", part->path, whole->path);
    whole->period.end = part->period.end;
    whole->period.samples += part->period.samples;
    double share = part->period.samples / whole->period.samples;
    for (int field = 0; field < BV_FIELD_COUNT; field++) {
        if (!part->means.values[field])
            whole->means.values[field] = whole->variances.values[field] = NULL;
        double *means = whole->means.values[field], *variances = whole->variances.values[field];
        for (size_t i = 0; means && i < (size_t)grid->rows * (size_t)grid->columns; i++) {
            double step = part->means.values[field][i] - means[i];
            means[i] += share * step;
            variances[i] = (1 - share) * (variances[i] + share * step * step) +
                           share * part->variances.values[field][i];
        }
    }
    return NULL;
}

static BvError *merge(BvArena *arena, size_t count, const char *const *paths,
                      const char *configuration, const char *path) {
    Part whole, part;
    BV_REQUIRE(count > 0, BV_ERROR_RUNTIME, "%s: has no parts to be merged from", path);
    BV_TRY(read_part(arena, paths[0], &whole));
    for (size_t i = 1; i < count; i++) {
        BV_TRY(read_part(arena, paths[i], &part));
        BV_TRY(absorb(&whole, &part));
    }
    BvTeam alone = bv_team(MPI_COMM_SELF);
    BvFieldFileSetup setup = {.path = path,
                              .configuration = configuration ? configuration : whole.configuration,
                              .storage.compression = whole.compression};
    return bv_field_file_write_statistics(&alone, setup, &whole.period, &whole.means,
                                          &whole.variances);
}

BvError *bv_monthly_merge(size_t count, const char *const *parts, const char *configuration,
                          const char *path) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, merge(&scratch, count, parts, configuration, path));
}
