#include "obs/formats/zip_archive.h"

#include <zip.h>

static BvError *unreadable(const char *cause) {
    return bv_error(BV_ERROR_INPUT, "the zip archive is damaged or cannot be read: %s", cause);
}

static void discard_archive(void *archive) {
    zip_discard(archive);
}

static void close_member(void *member) {
    (void)zip_fclose(member);
}

static BvError *open_archive(BvArena *arena, const char *data, size_t size, zip_t **archive) {
    zip_error_t fault;
    zip_error_init(&fault);
    zip_source_t *source = zip_source_buffer_create(data, size, 0, &fault);
    *archive = source ? zip_open_from_source(source, ZIP_RDONLY, &fault) : NULL;
    BvError *error = *archive ? bv_arena_defer(arena, discard_archive, *archive)
                              : unreadable(zip_error_strerror(&fault));
    if (!*archive)
        zip_source_free(source);
    zip_error_fini(&fault);
    return error;
}

BvError *bv_zip_unpack(BvArena *arena, size_t limit, const char **data, size_t *size) {
    zip_t *archive = NULL;
    BV_TRY(open_archive(arena, *data, *size, &archive));
    long long members = zip_get_num_entries(archive, 0);
    BV_REQUIRE(members == 1, BV_ERROR_INPUT, "a zip archive of %lld files; unzip it first",
               members);
    zip_stat_t entry;
    zip_file_t *member =
        zip_stat_index(archive, 0, 0, &entry) == 0 ? zip_fopen_index(archive, 0, 0) : NULL;
    if (!member)
        return unreadable(zip_strerror(archive));
    BV_TRY(bv_arena_defer(arena, close_member, member));
    BV_REQUIRE(entry.size <= limit, BV_ERROR_INPUT,
               "unpacks to more than the limit of %zu bytes; split it", limit);
    char *content = NULL, beyond = 0;
    BV_NEW(arena, content, entry.size + 1);
    /* Only a read past the end makes libzip compare the checksum. */
    if (zip_fread(member, content, entry.size) != (zip_int64_t)entry.size ||
        zip_fread(member, &beyond, 1) != 0)
        return unreadable(zip_error_code_zip(zip_file_get_error(member))
                              ? zip_file_strerror(member)
                              : "its member is not of the stated length");
    *data = content;
    *size = entry.size;
    return NULL;
}
