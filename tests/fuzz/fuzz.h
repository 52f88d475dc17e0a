/* What the fuzz targets share. jobs/fuzz.sh builds and runs them. */
#ifndef BV_TESTS_FUZZ_FUZZ_H
#define BV_TESTS_FUZZ_FUZZ_H

#include "base/arena.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void bv_fuzz_require(bool holds, const char *otherwise) {
    if (holds)
        return;
    (void)fprintf(stderr, "finding: %s\n", otherwise);
    abort();
}

/* For a call that must succeed. */
static inline void bv_fuzz_ok(BvError *error) {
    if (error)
        bv_fuzz_require(false, bv_error_message(error));
}

/* Whether the call succeeded. It may fail only by refusing its input. Frees the error. */
static inline bool bv_fuzz_accepts(BvError *error) {
    if (!error)
        return true;
    bv_fuzz_require(bv_error_kind(error) == BV_ERROR_INPUT, bv_error_message(error));
    bv_error_free(error);
    return false;
}

static inline char *bv_fuzz_text(BvArena *arena, const void *data, size_t size) {
    /* From malloc, since an arena's padding would hide a read just past the NUL. */
    char *text = malloc(size + 1);
    bv_fuzz_require(text, "out of memory");
    memcpy(text, data, size);
    text[size] = '\0';
    bv_fuzz_ok(bv_arena_defer(arena, free, text));
    return text;
}

/* The path of a file that holds the data until the next call. It vanishes with the process. */
static inline const char *bv_fuzz_file(const void *data, size_t size) {
    static FILE *file;
    static char path[32];
    if (file)
        (void)fclose(file);
    file = tmpfile();
    bv_fuzz_require(file && fwrite(data, 1, size, file) == size && fflush(file) == 0,
                    "cannot write a temporary file");
    (void)snprintf(path, sizeof path, "/dev/fd/%d", fileno(file));
    return path;
}

#endif
