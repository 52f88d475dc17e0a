#include "model/lorenz/matrix_file.h"

#include "base/netcdf.h"

#include <math.h>

static const char FORMAT[] = "covariance", NAME[] = "covariance";

enum {
    VERSION = 1
};

static BvError *write_file(BvArena *scratch, const char *path, const BvSampleOrigin *origin,
                           size_t size, const double *matrix, double factor) {
    BvNetcdf *file = NULL;
    double *scaled = NULL;
    int dimensions[2], id = 0;
    BV_NEW(scratch, scaled, size * size);
    bv_vector_add(size * size, factor, matrix, scaled);
    BV_TRY(bv_netcdf_create(scratch, path, (BvProvenance){FORMAT, VERSION, origin->configuration},
                            &file));
    BV_TRY(bv_netcdf_put_text(file, file->id, NC_GLOBAL, "source", origin->source));
    if (origin->interval > 0)
        BV_TRY(bv_netcdf_put_text(file, file->id, NC_GLOBAL, "interval",
                                  bv_duration_text(origin->interval).text));
    BV_TRY(bv_netcdf(file, nc_def_dim(file->id, "row", size, &dimensions[0])));
    BV_TRY(bv_netcdf(file, nc_def_dim(file->id, "column", size, &dimensions[1])));
    BV_TRY(bv_netcdf(file, nc_def_var(file->id, NAME, NC_DOUBLE, 2, dimensions, &id)));
    BV_TRY(bv_netcdf(file, nc_def_var_fletcher32(file->id, id, NC_FLETCHER32)));
    BV_TRY(bv_netcdf_put_text(file, file->id, id, "units", "1"));
    BV_TRY(bv_netcdf_put_text(file, file->id, id, "long_name", "covariance of the state's error"));
    BV_TRY(bv_netcdf(file, nc_put_var_double(file->id, id, scaled)));
    return bv_netcdf_commit(file);
}

BvError *bv_matrix_file_write(const char *path, const BvSampleOrigin *origin, size_t size,
                              const double *matrix, double factor) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, write_file(&scratch, path, origin, size, matrix, factor));
}

static BvError *check_symmetry(const char *path, size_t size, const double *matrix) {
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j <= i; j++) {
            double scale = fabs(matrix[i * size + i]) + fabs(matrix[j * size + j]);
            BV_REQUIRE(
                fabs(matrix[i * size + j] - matrix[j * size + i]) <= 1e-6 * scale, BV_ERROR_INPUT,
                "%s: the matrix is not finite and symmetric at row %zu, column %zu", path, i, j);
        }
    return NULL;
}

static BvError *read_file(BvArena *scratch, const char *path, size_t size, double *matrix) {
    BvNetcdf *file = NULL;
    int version = 0, id = 0, rank = 0, dimensions[2];
    size_t lengths[2];
    BV_TRY(bv_netcdf_open(scratch, path, &file));
    BV_TRY(bv_netcdf_format_version(file, FORMAT, VERSION, &version));
    BV_REQUIRE(nc_inq_varid(file->id, NAME, &id) == NC_NOERR &&
                   nc_inq_varndims(file->id, id, &rank) == NC_NOERR && rank == 2,
               BV_ERROR_INPUT,
               "%s: has no matrix `%s`; `barovar calibrate` with this model makes one", path, NAME);
    BV_TRY(bv_netcdf(file, nc_inq_vardimid(file->id, id, dimensions)));
    for (int k = 0; k < 2; k++)
        BV_TRY(bv_netcdf(file, nc_inq_dimlen(file->id, dimensions[k], &lengths[k])));
    BV_REQUIRE(lengths[0] == size && lengths[1] == size, BV_ERROR_INPUT,
               "%s: the matrix is %zu x %zu, but the model has %zu variables", path, lengths[0],
               lengths[1], size);
    BV_TRY(bv_netcdf_get_values(file, file->id, id, NULL, NULL, matrix));
    return check_symmetry(path, size, matrix);
}

BvError *bv_matrix_file_read(const BvTeam *team, const char *path, size_t size, double *matrix) {
    BvArena scratch = {0};
    BvError *error = team->rank == 0 ? read_file(&scratch, path, size, matrix) : NULL;
    BV_TRY(bv_team_agree(team, bv_arena_finish(&scratch, error)));
    return bv_team_broadcast(team, matrix, size * size * sizeof(double));
}
