#include "cycle/output.h"

#include "base/files.h"
#include "cycle/identity.h"
#include "cycle/schema.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    FORMAT_VERSION = 1,
    LARGEST_CONFIGURATION = 1 << 24
};

static const char HEADING[] = "# barovar configuration, format ";

/* Looks at the folder or its nearest parent, so that a run does not fail after its spin-up. */
static BvError *require_writable(BvArena *scratch, const char *output) {
    char *folder = NULL;
    struct stat status;
    BV_NEW(scratch, folder, strlen(output) + 1);
    stpcpy(folder, output);
    while (stat(folder, &status) != 0) {
        char *slash = strrchr(folder, '/');
        if (!slash || !folder[1])
            return NULL;
        slash[slash == folder] = '\0';
    }
    BV_REQUIRE(S_ISDIR(status.st_mode), BV_ERROR_INPUT,
               "%s: is not a folder, so `output` cannot be there", folder);
    BV_REQUIRE(access(folder, W_OK | X_OK) == 0, BV_ERROR_INPUT,
               "%s: `output` cannot be written there: %s", folder, strerror(errno));
    return NULL;
}

static BvError *inspect(BvArena *scratch, const char *output, const char *configuration) {
    BV_TRY(require_writable(scratch, output));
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
    /* This tells which keys are harmless. */
    BvSchema schema;
    BV_TRY(bv_schema_create(scratch, &schema));
    BV_TRY(bv_config_validate(now, &schema));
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
