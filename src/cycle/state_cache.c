#include "cycle/state_cache.h"

#include "base/files.h"
#include "cycle/run.h"

#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

/* Part of every hash, so that no other format or release meets these files. */
static const char FORMAT[] = "state cache 1, barovar " BAROVAR_VERSION;

struct BvStateCache {
    const BvTeam *team;
    const char *folder;
    uint64_t model;
    double *values; /* a gathered state; a file holds it, and then its checksum */
    size_t bytes;
};

typedef struct {
    uint64_t key;
    char folder[PATH_MAX], path[PATH_MAX + 32];
} Entry;

BvError *bv_state_cache_create(BvArena *arena, const BvTeam *team, const char *folder,
                               const BvModel *model, const BvConfig *keys, BvStateCache **cache) {
    BvConfigEntries entries;
    uint64_t hash = bv_hash(BV_HASH_START, FORMAT, sizeof FORMAT);
    BV_TRY(bv_config_flatten(arena, keys, &entries));
    for (size_t i = 0; i < entries.count; i++) {
        hash = bv_hash(hash, entries.keys[i], strlen(entries.keys[i]) + 1);
        hash = bv_hash(hash, entries.values[i], strlen(entries.values[i]) + 1);
    }
    BV_NEW(arena, *cache, 1);
    **cache = (BvStateCache){team, folder, hash, NULL, model->space.global_size * sizeof(double)};
    BV_NEW(arena, (*cache)->values, model->space.global_size);
    return NULL;
}

static Entry locate(const BvStateCache *cache, BvTime from, BvDuration duration) {
    Entry entry = {.key = bv_hash(cache->model, &duration, sizeof duration)};
    entry.key = bv_hash(entry.key, cache->values, cache->bytes);
    (void)snprintf(entry.folder, sizeof entry.folder, "%s/%.7s", cache->folder,
                   bv_time_text(from).text);
    (void)snprintf(entry.path, sizeof entry.path, "%s/%016" PRIx64, entry.folder, entry.key);
    return entry;
}

static bool load(const BvStateCache *cache, const Entry *entry) {
    FILE *stream = fopen(entry->path, "rb");
    uint64_t checksum = 0;
    if (!stream)
        return false;
    bool whole = fread(cache->values, cache->bytes, 1, stream) == 1 &&
                 fread(&checksum, sizeof checksum, 1, stream) == 1;
    (void)fclose(stream);
    return whole && checksum == bv_hash(entry->key, cache->values, cache->bytes);
}

/* In place and without truncating: writers that meet write the same bytes, and the checksum turns
 * away a reader that comes too early. A failure does no harm. */
static void store(const BvStateCache *cache, const Entry *entry) {
    uint64_t checksum = bv_hash(entry->key, cache->values, cache->bytes);
    bv_error_free(bv_folder_make(entry->folder));
    int descriptor = open(entry->path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor < 0)
        return;
    bool whole = write(descriptor, cache->values, cache->bytes) == (ssize_t)cache->bytes &&
                 write(descriptor, &checksum, sizeof checksum) == (ssize_t)sizeof checksum;
    if (close(descriptor) != 0 || !whole)
        (void)unlink(entry->path);
}

BvError *bv_state_cache_advance(BvStateCache *cache, BvModel *model, const char *what, BvTime from,
                                BvTime to, double *state) {
    if (!cache || to == from)
        return bv_run_advance(model, what, from, to, state);
    BV_TRY(bv_space_gather(&model->space, state, cache->values));
    Entry entry = locate(cache, from, to - from);
    bool found = cache->team->rank == 0 && load(cache, &entry);
    BV_TRY(bv_team_broadcast(cache->team, &found, sizeof found));
    if (found) {
        BV_TRY(bv_team_broadcast(cache->team, cache->values, cache->bytes));
        bv_space_scatter(&model->space, cache->values, state);
        return NULL;
    }
    BV_TRY(bv_run_advance(model, what, from, to, state));
    BV_TRY(bv_space_gather(&model->space, state, cache->values));
    if (cache->team->rank == 0)
        store(cache, &entry);
    return NULL;
}
