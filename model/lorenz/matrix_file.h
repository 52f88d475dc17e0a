/* A dense covariance in a NetCDF file: the variable `covariance`, on (row, column). */
#ifndef BV_MODEL_LORENZ_MATRIX_FILE_H
#define BV_MODEL_LORENZ_MATRIX_FILE_H

#include "api/sample_covariance.h"

/* Writes `factor` times the matrix. Not collective. */
BV_CHECKED BvError *bv_matrix_file_write(const char *path, const BvSampleOrigin *origin,
                                         size_t size, const double *matrix, double factor);

/* Refuses a matrix of another size, and one that is not finite and symmetric. Collective. */
BV_CHECKED BvError *bv_matrix_file_read(const BvTeam *team, const char *path, size_t size,
                                        double *matrix);

#endif
