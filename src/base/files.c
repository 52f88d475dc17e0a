#include "base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool bv_file_exists(const char *path) {
    return access(path, F_OK) == 0;
}

static BvError *failure(BvErrorKind kind, const char *action, const char *path) {
    return bv_error(kind, "%s: cannot %s: %s", path, action, strerror(errno));
}

/* Reads to the end rather than trusting the size, because a pipe has none. */
BvError *bv_descriptor_read(BvArena *arena, int descriptor, const char *path, size_t limit,
                            char **data, size_t *size) {
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return failure(BV_ERROR_INPUT, "read", path);
    size_t capacity = 0, expected = (size_t)status.st_size;
    *data = NULL;
    *size = 0;
    for (;;) {
        BV_REQUIRE(expected <= limit, BV_ERROR_INPUT, "%s: larger than the limit of %g MiB", path,
                   (double)limit / (1 << 20));
        BV_TRY(bv_arena_reserve(arena, data, &capacity, expected + 2, 1));
        ssize_t count = read(descriptor, *data + *size, capacity - 1 - *size);
        if (count == 0)
            return NULL;
        if (count < 0 && errno != EINTR)
            return failure(BV_ERROR_INPUT, "read", path);
        *size += count > 0 ? (size_t)count : 0;
        expected = *size > expected ? *size : expected;
    }
}

BvError *bv_file_read(BvArena *arena, const char *path, size_t limit, char **data, size_t *size) {
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return failure(BV_ERROR_INPUT, "open", path);
    BvError *error = bv_descriptor_read(arena, descriptor, path, limit, data, size);
    close(descriptor);
    return error;
}

static BvError *copy_path(BvArena *arena, const char *path, char **copy) {
    BV_NEW(arena, *copy, strlen(path) + 2);
    memcpy(*copy, path, strlen(path) + 1);
    return NULL;
}

static BvError *parent_folder(BvArena *arena, const char *path, char **folder) {
    BV_TRY(copy_path(arena, path, folder));
    char *slash = strrchr(*folder, '/');
    if (slash)
        slash[slash == *folder] = '\0';
    else
        memcpy(*folder, ".", 2);
    return NULL;
}

static BvError *make_each_folder(BvArena *arena, const char *path) {
    char *part = NULL;
    BV_TRY(copy_path(arena, path, &part));
    for (size_t end = 1; end <= strlen(path); end++) {
        if (path[end] != '/' && path[end] != '\0')
            continue;
        part[end] = '\0';
        if (!bv_file_exists(part) && mkdir(part, 0777) != 0 && errno != EEXIST)
            return failure(BV_ERROR_RUNTIME, "make the folder", part);
        part[end] = path[end];
    }
    struct stat status;
    BV_REQUIRE(stat(path, &status) == 0 && S_ISDIR(status.st_mode), BV_ERROR_INPUT,
               "%s: exists, but is not a folder", path);
    return NULL;
}

BvError *bv_folder_make(const char *path) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, make_each_folder(&scratch, path));
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    (void)remove(path);
    return 0;
}

void bv_folder_remove(const char *path) {
    (void)nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

static void remove_folder(void *path) {
    bv_folder_remove(path);
}

BvError *bv_folder_temporary(BvArena *arena, const char **path) {
    const char *base = getenv("TMPDIR");
    BV_TRY(bv_arena_format(arena, path, "%s/barovar.XXXXXX", base && *base ? base : "/tmp"));
    if (!mkdtemp((char *)*path))
        return failure(BV_ERROR_RUNTIME, "make the folder", *path);
    return bv_arena_defer(arena, remove_folder, (void *)*path);
}

static void remove_file(void *path) {
    unlink(path);
}

BvError *bv_file_begin(BvArena *arena, const char *path, const char **aside) {
    char *folder = NULL;
    BV_TRY(parent_folder(arena, path, &folder));
    BV_TRY(bv_folder_make(folder));
    BV_TRY(bv_arena_format(arena, aside, "%s.partial", path));
    return bv_arena_defer(arena, remove_file, (void *)*aside);
}

static BvError *sync_path(const char *path) {
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return failure(BV_ERROR_RUNTIME, "open", path);
    /* Some file systems cannot sync a folder, and say EINVAL. */
    BvError *error =
        fsync(descriptor) != 0 && errno != EINVAL ? failure(BV_ERROR_RUNTIME, "write", path) : NULL;
    close(descriptor);
    return error;
}

static BvError *commit(BvArena *arena, const char *aside, const char *path) {
    BV_TRY(sync_path(aside));
    if (rename(aside, path) != 0)
        return failure(BV_ERROR_RUNTIME, "write", path);
    char *folder = NULL;
    BV_TRY(parent_folder(arena, path, &folder));
    return sync_path(folder);
}

BvError *bv_file_commit(const char *aside, const char *path) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, commit(&scratch, aside, path));
}

static BvError *write_whole(BvArena *arena, const char *path, const void *data, size_t size) {
    const char *aside = NULL;
    BV_TRY(bv_file_begin(arena, path, &aside));
    FILE *stream = fopen(aside, "wb");
    if (!stream)
        return failure(BV_ERROR_RUNTIME, "write", path);
    bool written = size == 0 || fwrite(data, 1, size, stream) == size;
    if (fclose(stream) != 0 || !written)
        return failure(BV_ERROR_RUNTIME, "write", path);
    return commit(arena, aside, path);
}

BvError *bv_file_write(const char *path, const void *data, size_t size) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, write_whole(&scratch, path, data, size));
}
