/* The keys `file`, `scale` and `checksum`, which every model's covariance has. */
#ifndef BV_MODEL_COVARIANCE_FILE_H
#define BV_MODEL_COVARIANCE_FILE_H

#include "base/config.h"

typedef struct {
    const char *path; /* NULL without a file */
    double scale;
    const char *checksum;
} BvCovarianceFile;

extern const BvOptionTable bv_covariance_file_options;

/* Reads `file` and `scale`. */
BV_CHECKED BvError *bv_covariance_file_read(BvConfig *config, BvCovarianceFile *file);
/* Records the checksum of the file's numbers, and refuses it if another was given. */
BV_CHECKED BvError *bv_covariance_file_check(BvConfig *config, uint64_t checksum);

#endif
