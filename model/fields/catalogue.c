#include "model/fields/catalogue.h"

#include "base/files.h"

#include <errno.h>
#include <glob.h>
#include <string.h>
#include <sys/stat.h>

static const BvFieldFormat *const formats[] = {
    &bv_cf_format,
    &bv_grib_format,
};

typedef struct Entry {
    struct Entry *next;
    struct stat status;
    BvSeries *series;
    size_t listing; /* the last that held this file, so that one named twice counts once */
    const char *path;
} Entry;

struct BvCatalogue {
    BvArena *arena;
    BvUnits *units;
    size_t listing;
    Entry *buckets[1021]; /* by inode */
};

size_t bv_record_size(const BvRecord *record) {
    if (record->layout == BV_LAYOUT_HARMONICS)
        return ((size_t)record->truncation + 1) * ((size_t)record->truncation + 2);
    size_t size = 0;
    for (int row = 0; row < record->rows; row++)
        size += (size_t)(record->row_lengths ? record->row_lengths[row] : record->columns);
    return size;
}

BvError *bv_series_refuse(BvArena *arena, BvSeries *series, BvError *error) {
    BvError *failure = error && !series->refusal
                           ? bv_arena_format(arena, &series->refusal, "%s", bv_error_message(error))
                           : NULL;
    bv_error_free(error);
    return failure;
}

BvError *bv_catalogue_create(BvArena *arena, BvCatalogue **catalogue) {
    BvCatalogue *made = NULL;
    BV_NEW(arena, made, 1);
    made->arena = arena;
    BV_TRY(bv_units_open(arena, &made->units));
    *catalogue = made;
    return NULL;
}

const BvUnits *bv_catalogue_units(const BvCatalogue *catalogue) {
    return catalogue->units;
}

static BvError *scan(BvCatalogue *catalogue, const char *path, BvSeries **series) {
    unsigned char start[4096];
    FILE *stream = fopen(path, "rb");
    BV_REQUIRE(stream, BV_ERROR_INPUT, "%s: cannot open: %s", path, strerror(errno));
    size_t size = fread(start, 1, sizeof start, stream);
    fclose(stream);
    BV_REQUIRE(size > 0, BV_ERROR_INPUT, "%s: the file is empty", path);
    char names[128] = "";
    for (size_t i = 0; i < BV_LENGTH(formats); i++) {
        if (formats[i]->recognises(start, size))
            return formats[i]->scan(catalogue->arena, catalogue->units, path, series);
        size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, "%s%s", i ? " or " : "", formats[i]->name);
    }
    bool packed = size > 3 && (!memcmp(start, "PK", 2) || !memcmp(start, "\x1f\x8b", 2) ||
                               !memcmp(start, "BZh", 3));
    return bv_error(BV_ERROR_INPUT, "%s: not a %s file%s", path, names,
                    packed ? ", but a zip, gzip or bzip2 archive; unpack it first" : "");
}

static bool unchanged(const Entry *entry, const struct stat *now) {
    const struct stat *then = &entry->status;
    return then->st_ino == now->st_ino && then->st_dev == now->st_dev &&
           then->st_size == now->st_size && then->st_mtim.tv_sec == now->st_mtim.tv_sec &&
           then->st_mtim.tv_nsec == now->st_mtim.tv_nsec && bv_file_exists(entry->path);
}

static BvError *add_file(BvCatalogue *catalogue, BvArena *arena, const char *path,
                         BvSeriesList *list) {
    struct stat status;
    BV_REQUIRE(stat(path, &status) == 0, BV_ERROR_INPUT, "%s: cannot open: %s", path,
               strerror(errno));
    BV_REQUIRE(S_ISREG(status.st_mode), BV_ERROR_INPUT,
               "%s: not a regular file; name the files in a folder with a glob such as *.nc", path);
    Entry **bucket = &catalogue->buckets[status.st_ino % BV_LENGTH(catalogue->buckets)];
    Entry *entry = *bucket;
    while (entry && !unchanged(entry, &status))
        entry = entry->next;
    if (!entry) {
        BV_NEW(catalogue->arena, entry, 1);
        *entry = (Entry){.next = *bucket, .status = status};
        BV_TRY(bv_arena_format(catalogue->arena, &entry->path, "%s", path));
        BV_TRY(scan(catalogue, entry->path, &entry->series));
        *bucket = entry;
    }
    if (entry->listing == catalogue->listing)
        return NULL;
    entry->listing = catalogue->listing;
    list->files++;
    for (const BvSeries *series = entry->series; series; series = series->next) {
        BV_TRY(bv_arena_reserve(arena, &list->items, &list->capacity, list->count + 1,
                                sizeof(const BvSeries *)));
        list->items[list->count++] = series;
    }
    return NULL;
}

static void free_matches(void *matches) {
    globfree(matches);
}

static BvError *add_pattern(BvCatalogue *catalogue, BvArena *arena, const char *pattern,
                            BvTime time, BvSeriesList *list) {
    if (bv_file_exists(pattern))
        return add_file(catalogue, arena, pattern, list);
    const char *path = NULL;
    BV_TRY(bv_time_expand(arena, pattern, time == BV_NO_TIME ? 0 : time, &path));
    bool dated = strcmp(path, pattern) != 0;
    BV_REQUIRE(!dated || time != BV_NO_TIME, BV_ERROR_INPUT,
               "%s: a date pattern needs `time` to be set", pattern);
    if (bv_file_exists(path) || (!dated && !strpbrk(path, "*?[")))
        return add_file(catalogue, arena, path, list);
    glob_t *matches = NULL;
    BV_NEW(arena, matches, 1);
    int code = glob(path, 0, NULL, matches);
    BV_TRY(bv_arena_defer(arena, free_matches, matches));
    if (code == GLOB_NOMATCH && dated) {
        list->absent = path;
        return NULL;
    }
    BV_REQUIRE(code == 0, BV_ERROR_INPUT, "%s: no file matches", path);
    for (size_t i = 0; i < matches->gl_pathc; i++)
        BV_TRY(add_file(catalogue, arena, matches->gl_pathv[i], list));
    return NULL;
}

BvError *bv_catalogue_list(BvCatalogue *catalogue, BvArena *arena, BvTextList files, BvTime time,
                           BvSeriesList *list) {
    *list = (BvSeriesList){0};
    catalogue->listing++;
    for (size_t i = 0; i < files.count; i++)
        BV_TRY(add_pattern(catalogue, arena, files.items[i], time, list));
    return NULL;
}
