#include "model/covariance_file.h"

#include <inttypes.h>
#include <string.h>

/* The checksum counts in a run's identity, and not the path: a file may move, but not change. */
static const BvOption file_options[] = {
    {"file", BV_OPTION_PATH, offsetof(BvCovarianceFile, path), .harmless = true,
     .meaning = "statistics from `barovar calibrate`, in place of the keys that give a shape"},
    {"scale", BV_OPTION_NUMBER, offsetof(BvCovarianceFile, scale), "1", .positive = true,
     .maximum = 1e6, .meaning = "factor on every standard deviation"},
    /* Last, because it is not read without a file. */
    {"checksum", BV_OPTION_TEXT, offsetof(BvCovarianceFile, checksum),
     .meaning = "of the numbers in `file`, which must match if it is given; by default filled in"},
};
const BvOptionTable bv_covariance_file_options = BV_OPTION_TABLE(file_options);

BvError *bv_covariance_file_read(BvConfig *config, BvCovarianceFile *file) {
    return bv_config_read(config, &(BvOptionTable){file_options, BV_LENGTH(file_options) - 1},
                          file);
}

BvError *bv_covariance_file_check(BvConfig *config, uint64_t checksum) {
    BvCovarianceFile settings = {0};
    char text[24];
    (void)snprintf(text, sizeof text, "fnv-%016" PRIx64, checksum);
    BV_TRY(bv_config_suggest(config, "checksum", "%s", text));
    BV_TRY(bv_config_read(config, &bv_covariance_file_options, &settings));
    if (settings.checksum && strcmp(settings.checksum, text) != 0)
        return bv_config_error(config, "checksum",
                               "%s has other numbers, with the checksum %s; remove this key to "
                               "take the file as it is",
                               settings.path, text);
    return NULL;
}
