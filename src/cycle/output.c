#include "cycle/output.h"

#include "base/files.h"
#include "cycle/identity.h"

#include <string.h>
#include <sys/stat.h>

enum {
    FORMAT_VERSION = 1,
    LARGEST_CONFIGURATION = 1 << 24
};

static const char HEADING[] = "# barovar configuration, format ";

static BvError *inspect(BvArena *scratch, const char *output, const char *configuration) {
    struct stat status;
    BV_REQUIRE(stat(output, &status) != 0 || S_ISDIR(status.st_mode), BV_ERROR_INPUT,
               "%s: `output` exists, but is not a folder", output);
    const char *path = NULL;
    BV_TRY(bv_arena_format(scratch, &path, "%s/config.yaml", output));
    if (!bv_file_exists(path))
        return NULL;
    char *text = NULL;
    size_t size = 0;
    BV_TRY(bv_file_read(scratch, path, LARGEST_CONFIGURATION, &text, &size));
    BV_REQUIRE(strncmp(text, HEADING, strlen(HEADING)) == 0, BV_ERROR_INPUT,
               "%s: barovar did not write this file, and would overwrite it; choose another "
               "`output`",
               path);
    BvConfig *before = NULL, *now = NULL;
    BV_TRY(bv_config_parse(scratch, path, text, &before));
    BV_TRY(bv_config_parse(scratch, path, configuration, &now));
    return bv_identity_check_shared(before, now, output);
}

BvError *bv_output_inspect(const char *output, const char *configuration) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, inspect(&scratch, output, configuration));
}

static BvError *describe(BvArena *scratch, const char *output, const char *configuration) {
    const char *path = NULL, *text = NULL;
    BV_TRY(bv_arena_format(scratch, &path, "%s/config.yaml", output));
    BV_TRY(bv_arena_format(scratch, &text, "%s%d, written by barovar %s\n%s", HEADING,
                           FORMAT_VERSION, BAROVAR_VERSION, configuration));
    return bv_file_write(path, text, strlen(text));
}

BvError *bv_output_describe(const char *output, const char *configuration) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, describe(&scratch, output, configuration));
}
