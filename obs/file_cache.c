#include "obs/file_cache.h"

#include "obs/table.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* Beyond this many rows (about 200 MB), an inspected file leaves only its span of time behind. */
enum {
    ROWS_KEPT_AHEAD = 2000000
};

/* On the heap and not in the cache's arena, so that a long run can forget it. */
typedef struct {
    bool known; /* it has been read, and the next four describe it */
    struct timespec modified;
    off_t size;
    BvTime first, last; /* BV_NO_TIME if no row has a time */
    bool taken;
    BvArena arena;
    BvObservations *table; /* sorted; NULL when it is not in memory */
    char path[];
} File;

struct BvFileCache {
    BvArena arena; /* of `files`, which must outlive each of them */
    const BvTeam *team;
    BvReadOptions options;
    File **files; /* sorted by path */
    size_t count, capacity, rows;
    bool warned;
};

static void forget(File *file) {
    bv_arena_release(&file->arena);
    free(file);
}

static void forget_all(void *resource) {
    BvFileCache *cache = resource;
    for (size_t i = 0; i < cache->count; i++)
        forget(cache->files[i]);
    bv_arena_release(&cache->arena);
}

BvError *bv_file_cache_create(BvArena *arena, const BvTeam *team, BvReadOptions options,
                              BvFileCache **cache) {
    BV_NEW(arena, *cache, 1);
    **cache = (BvFileCache){.team = team, .options = options};
    return bv_arena_defer(arena, forget_all, *cache);
}

static BvError *find(BvFileCache *cache, const char *path, File **file) {
    size_t low = 0, high = cache->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        int order = strcmp(path, cache->files[middle]->path);
        if (order == 0) {
            *file = cache->files[middle];
            return NULL;
        }
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    BV_TRY(bv_arena_reserve(&cache->arena, &cache->files, &cache->capacity, cache->count + 1,
                            sizeof(File *)));
    size_t size = strlen(path) + 1;
    *file = calloc(1, sizeof(File) + size);
    BV_REQUIRE(*file, BV_ERROR_RUNTIME, "%s: out of memory", path);
    memcpy((*file)->path, path, size);
    memmove(cache->files + low + 1, cache->files + low, (cache->count++ - low) * sizeof(File *));
    cache->files[low] = *file;
    return NULL;
}

/* The first row that is later than `time`. Rows without a time come before all others. */
static size_t first_after(const BvObservations *table, BvTime time) {
    size_t low = 0, high = table->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (table->rows[middle].time > time)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static void unload(BvFileCache *cache, File *file) {
    cache->rows -= file->table ? file->table->count : 0;
    file->table = NULL;
    bv_arena_release(&file->arena);
}

/* Counts are a file's own. Its columns and levels are like those of the source's other files, so
 * for them the first speaks for all. */
static void tell(BvFileCache *cache, BvReadReport *report, const char *path) {
    if (cache->warned) {
        report->ignored[0] = '\0';
        report->assumed_level = 0;
    }
    bv_read_report_warn(report, path, cache->team);
    cache->warned |= report->ignored[0] || report->assumed_level > 0;
}

static BvError *load(BvFileCache *cache, File *file) {
    unload(cache, file);
    BvObservations *table = NULL;
    BvReadReport report;
    BV_TRY(bv_observations_create(&file->arena, &table));
    BV_TRY(bv_observations_read(file->path, &cache->options, table, &report));
    BV_TRY(bv_observations_sort(table));
    if (!file->known)
        tell(cache, &report, file->path);
    if (table->count == 0 && !file->known)
        bv_warn(cache->team, "%s: has no observations", file->path);

    size_t dated = first_after(table, BV_NO_TIME);
    file->first = dated < table->count ? table->rows[dated].time : BV_NO_TIME;
    file->last = dated < table->count ? table->rows[table->count - 1].time : BV_NO_TIME;
    file->known = true;
    file->table = table;
    cache->rows += table->count;
    return NULL;
}

static BvError *refresh(BvFileCache *cache, File *file) {
    struct stat status;
    BV_REQUIRE(stat(file->path, &status) == 0, BV_ERROR_INPUT, "%s: cannot open: %s", file->path,
               strerror(errno));
    if (file->known && status.st_size == file->size &&
        status.st_mtim.tv_sec == file->modified.tv_sec &&
        status.st_mtim.tv_nsec == file->modified.tv_nsec)
        return NULL;
    file->known = false;
    file->size = status.st_size;
    file->modified = status.st_mtim;
    return load(cache, file);
}

BvError *bv_file_cache_inspect(BvFileCache *cache, const char *path) {
    File *file = NULL;
    bool full = cache->rows > ROWS_KEPT_AHEAD;
    BV_TRY(find(cache, path, &file));
    BV_TRY(refresh(cache, file));
    if (full)
        unload(cache, file);
    return NULL;
}

static BvError *copy_rows(BvObservations *table, const BvObservations *from, size_t first,
                          size_t end) {
    for (size_t i = first; i < end; i++)
        BV_TRY(bv_observations_copy(table, from, &from->rows[i]));
    return NULL;
}

BvError *bv_file_cache_take(BvFileCache *cache, const char *path, const BvWindow *window,
                            BvObservations *table) {
    File *file = NULL;
    BV_TRY(find(cache, path, &file));
    if (file->taken)
        return NULL;
    file->taken = true;
    BV_TRY(refresh(cache, file));
    if (file->last != BV_NO_TIME && (file->last <= window->start || file->first > window->end))
        return NULL;
    if (!file->table)
        BV_TRY(load(cache, file));
    const BvObservations *rows = file->table;
    BV_TRY(copy_rows(table, rows, 0, first_after(rows, BV_NO_TIME)));
    return copy_rows(table, rows, first_after(rows, window->start), first_after(rows, window->end));
}

void bv_file_cache_advance(BvFileCache *cache, const BvWindow *window) {
    size_t kept = 0;
    for (size_t i = 0; i < cache->count; i++) {
        File *file = cache->files[i];
        if (!file->taken || (file->last != BV_NO_TIME && file->last <= window->end))
            unload(cache, file);
        /* A date pattern has moved past it; lists and globs name their files in every window. */
        if (!file->taken) {
            forget(file);
            continue;
        }
        cache->files[kept++] = file;
        file->taken = false;
    }
    cache->count = kept;
}
