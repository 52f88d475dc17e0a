#include "model/sphere/statistics_file.h"

#include "base/netcdf.h"

#include <math.h>

#define FORMAT "spectral covariance"

enum {
    VERSION = 1,
    MOST_DEGREES = 4096
};

/* The first SPECTRA have one number a degree, and the rest one a harmonic. */
enum {
    VARIANCES = 3,
    SPECTRA = 4,
    ARRAYS = 7
};

typedef struct {
    const char *name, *units, *long_name;
} Variable;

static const Variable variables[ARRAYS] = {
    {"vorticity_variance", "s-2", "variance of vorticity in each degree"},
    {"unbalanced_height_variance", "m2", "variance of unbalanced height in each degree"},
    {"divergence_variance", "s-2", "variance of divergence in each degree"},
    {"balance", "1", "regression of height on the linearly balanced height"},
    {"rotational_wind_map", "1", "harmonics of the factor on the rotational wind"},
    {"unbalanced_height_map", "1", "harmonics of the factor on unbalanced height"},
    {"divergent_wind_map", "1", "harmonics of the factor on the divergent wind"},
};

static double **array_of(BvSpectralStatistics *statistics, int index) {
    return index < VARIANCES ? &statistics->variance[index]
           : index < SPECTRA ? &statistics->balance
                             : &statistics->map[index - SPECTRA];
}

static size_t length_of(const BvSpectralStatistics *statistics, int index) {
    return index < SPECTRA ? (size_t)statistics->truncation + 1 : statistics->map_size;
}

static int array_count(const BvSpectralStatistics *statistics) {
    return statistics->map_size ? ARRAYS : SPECTRA;
}

/* With a checksum, so that damage to the numbers is an error on reading. */
static BvError *put(const BvNetcdf *file, Variable variable, int rank, const int *dimensions,
                    const double *values) {
    int id = 0;
    BV_TRY(bv_netcdf(file, nc_def_var(file->id, variable.name, NC_DOUBLE, rank, dimensions, &id)));
    BV_TRY(bv_netcdf(file, nc_def_var_fletcher32(file->id, id, NC_FLETCHER32)));
    BV_TRY(bv_netcdf_put_text(file, file->id, id, "units", variable.units));
    BV_TRY(bv_netcdf_put_text(file, file->id, id, "long_name", variable.long_name));
    return bv_netcdf(file, nc_put_var_double(file->id, id, values));
}

static BvError *put_statistics(const BvNetcdf *file, BvSpectralStatistics statistics) {
    int dimension = 0;
    for (int i = 0; i < array_count(&statistics); i++) {
        if (i == 0 || i == SPECTRA)
            BV_TRY(bv_netcdf(file, nc_def_dim(file->id, i ? "harmonic" : "degree",
                                              length_of(&statistics, i), &dimension)));
        BV_TRY(put(file, variables[i], 1, &dimension, *array_of(&statistics, i)));
    }
    return NULL;
}

static BvError *put_pictures(BvArena *arena, const BvNetcdf *file, const BvCovariance *covariance,
                             const BvGrid *grid) {
    static const Variable pictures[] = {
        [BV_FIELD_HEIGHT] = {"height_std", "m", "standard deviation of height (for viewing only)"},
        [BV_FIELD_U] = {"wind_std", "m s-1",
                        "standard deviation of a wind component (for viewing only)"}};
    size_t columns = (size_t)grid->columns, size = columns * grid->rows;
    int axes[2];
    double *longitudes = NULL, *values = NULL;
    BV_NEW(arena, longitudes, columns);
    BV_NEW(arena, values, size);
    for (size_t i = 0; i < columns; i++)
        longitudes[i] = 360.0 * (double)i / grid->columns;
    BV_TRY(bv_netcdf(file, nc_def_dim(file->id, "lat", (size_t)grid->rows, &axes[0])));
    BV_TRY(bv_netcdf(file, nc_def_dim(file->id, "lon", columns, &axes[1])));
    BV_TRY(put(file, (Variable){"lat", "degrees_north", "latitude"}, 1, &axes[0], grid->latitudes));
    BV_TRY(put(file, (Variable){"lon", "degrees_east", "longitude"}, 1, &axes[1], longitudes));
    for (BvField field = 0; field < BV_LENGTH(pictures); field++) {
        for (size_t i = 0; i < size; i++)
            values[i] = covariance->standard_deviation(
                covariance,
                (BvSample){field, grid->latitudes[i / columns], longitudes[i % columns]});
        BV_TRY(put(file, pictures[field], 2, axes, values));
    }
    return NULL;
}

static BvError *write_file(BvArena *arena, const char *path, const BvSpectralStatistics *statistics,
                           const BvSampleOrigin *origin, const BvCovariance *covariance,
                           const BvGrid *grid) {
    BvNetcdf *file = NULL;
    BV_TRY(bv_netcdf_create(arena, path, (BvProvenance){FORMAT, VERSION, origin->configuration},
                            &file));
    BV_TRY(bv_netcdf_put_text(file, file->id, NC_GLOBAL, "source", origin->source));
    if (origin->interval > 0)
        BV_TRY(bv_netcdf_put_text(file, file->id, NC_GLOBAL, "interval",
                                  bv_duration_text(origin->interval).text));
    BV_TRY(put_statistics(file, *statistics));
    BV_TRY(put_pictures(arena, file, covariance, grid));
    return bv_netcdf_commit(file);
}

BvError *bv_statistics_write(const char *path, const BvSpectralStatistics *statistics,
                             const BvSampleOrigin *origin, const BvCovariance *covariance,
                             const BvGrid *grid) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch,
                           write_file(&scratch, path, statistics, origin, covariance, grid));
}

static BvError *find_array(const BvNetcdf *file, int index, int *id, size_t *length) {
    int rank = 0, dimension = 0;
    BV_REQUIRE(nc_inq_varid(file->id, variables[index].name, id) == NC_NOERR &&
                   nc_inq_varndims(file->id, *id, &rank) == NC_NOERR && rank == 1,
               BV_ERROR_INPUT, "%s: is damaged: it has no %s of one dimension", file->path,
               variables[index].name);
    BV_TRY(bv_netcdf(file, nc_inq_vardimid(file->id, *id, &dimension)));
    return bv_netcdf(file, nc_inq_dimlen(file->id, dimension, length));
}

static BvError *get_sizes(const BvNetcdf *file, BvSpectralStatistics *statistics) {
    size_t degrees = 0;
    int id = 0;
    BV_TRY(find_array(file, 0, &id, &degrees));
    BV_REQUIRE(degrees > 1 && degrees <= MOST_DEGREES, BV_ERROR_INPUT,
               "%s: is damaged: it has %zu degrees", file->path, degrees);
    statistics->truncation = (int)degrees - 1;
    if (nc_inq_dimid(file->id, "harmonic", &id) == NC_NOERR)
        BV_TRY(bv_netcdf(file, nc_inq_dimlen(file->id, id, &statistics->map_size)));
    BV_REQUIRE(statistics->map_size <= degrees * degrees, BV_ERROR_INPUT,
               "%s: is damaged: its maps go beyond its truncation", file->path);
    return NULL;
}

static BvError *get_array(BvArena *arena, const BvNetcdf *file, int index,
                          BvSpectralStatistics *statistics) {
    const char *name = variables[index].name;
    size_t length = 0;
    int id = 0;
    double *values = NULL;
    BV_TRY(find_array(file, index, &id, &length));
    BV_REQUIRE(length == length_of(statistics, index), BV_ERROR_INPUT,
               "%s: is damaged: %s has %zu values, and should have %zu", file->path, name, length,
               length_of(statistics, index));
    BV_NEW(arena, values, length);
    BV_TRY(bv_error_context(bv_netcdf_get_values(file, file->id, id, NULL, NULL, values),
                            "%s is damaged", name));
    for (size_t i = 0; i < length; i++)
        BV_REQUIRE(fabs(values[i]) < 1e30 && (index >= VARIANCES || values[i] >= 0), BV_ERROR_INPUT,
                   "%s: is damaged: %s[%zu] is %g", file->path, name, i, values[i]);
    BV_REQUIRE(index >= VARIANCES || index == BV_STATE_HEIGHT || values[0] == 0, BV_ERROR_INPUT,
               "%s: is damaged: %s[0] must be 0, as no wind has that degree", file->path, name);
    *array_of(statistics, index) = values;
    return NULL;
}

static BvError *read_file(BvArena *scratch, BvArena *arena, const char *path,
                          BvSpectralStatistics *statistics) {
    BvNetcdf *file = NULL;
    int version = 0;
    BV_TRY(bv_netcdf_open(scratch, path, &file));
    BV_TRY(bv_netcdf_format_version(file, FORMAT, VERSION, &version));
    BV_REQUIRE(version > 0, BV_ERROR_INPUT,
               "%s: holds no covariance of a model on the sphere; `barovar calibrate` writes one",
               path);
    BV_TRY(get_sizes(file, statistics));
    for (int i = 0; i < array_count(statistics); i++)
        BV_TRY(get_array(arena, file, i, statistics));
    return NULL;
}

BvError *bv_statistics_read(BvArena *arena, const BvTeam *team, const char *path,
                            BvSpectralStatistics *statistics, uint64_t *checksum) {
    BvArena scratch = {0};
    *statistics = (BvSpectralStatistics){0};
    BvError *error = team->rank == 0 ? read_file(&scratch, arena, path, statistics) : NULL;
    BV_TRY(bv_team_agree(team, bv_arena_finish(&scratch, error)));
    BV_TRY(bv_team_broadcast(team, &statistics->truncation, sizeof statistics->truncation));
    BV_TRY(bv_team_broadcast(team, &statistics->map_size, sizeof statistics->map_size));
    *checksum = BV_HASH_START;
    for (int i = 0; i < array_count(statistics); i++) {
        double **values = array_of(statistics, i);
        size_t length = length_of(statistics, i);
        if (team->rank > 0)
            BV_NEW(arena, *values, length);
        BV_TRY(bv_team_broadcast(team, *values, length * sizeof(double)));
        *checksum = bv_hash(*checksum, *values, length * sizeof(double));
    }
    return NULL;
}
