#include "cycle/checkpoint.h"

#include "base/netcdf.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum {
    FORMAT_VERSION = 1
};

static const char FORMAT[] = "checkpoint";

typedef struct {
    const char *name;
    nc_type type; /* NC_DOUBLE or NC_CHAR */
    size_t count;
    const void *data;
} Entry;

struct BvCheckpoint {
    BvArena *arena;
    const BvTeam *team;
    const char *path; /* that it was read from */
    Entry *entries;
    size_t count, capacity;
};

static size_t entry_bytes(const Entry *entry) {
    return entry->count * (entry->type == NC_DOUBLE ? sizeof(double) : 1);
}

static const Entry *find(const BvCheckpoint *checkpoint, const char *name) {
    for (size_t i = 0; i < checkpoint->count; i++)
        if (strcmp(checkpoint->entries[i].name, name) == 0)
            return &checkpoint->entries[i];
    return NULL;
}

typedef struct {
    char text[17];
} Checksum;

static Checksum checksum(const BvCheckpoint *checkpoint) {
    uint64_t hash = BV_HASH_START;
    for (size_t i = 0; i < checkpoint->count; i++) {
        const Entry *entry = &checkpoint->entries[i];
        hash = bv_hash(hash, entry->name, strlen(entry->name) + 1);
        hash = bv_hash(hash, entry->data, entry_bytes(entry));
    }
    Checksum sum;
    snprintf(sum.text, sizeof sum.text, "%016" PRIx64, hash);
    return sum;
}

BvError *bv_checkpoint_create(BvArena *arena, const BvTeam *team, BvCheckpoint **checkpoint) {
    BV_NEW(arena, *checkpoint, 1);
    **checkpoint = (BvCheckpoint){.arena = arena, .team = team};
    return NULL;
}

static BvError *add(BvCheckpoint *checkpoint, Entry entry) {
    if (checkpoint->team->rank != 0)
        return NULL;
    BV_TRY(bv_arena_format(checkpoint->arena, &entry.name, "%s", entry.name));
    BV_TRY(bv_arena_reserve(checkpoint->arena, &checkpoint->entries, &checkpoint->capacity,
                            checkpoint->count + 1, sizeof entry));
    checkpoint->entries[checkpoint->count++] = entry;
    return NULL;
}

BvError *bv_checkpoint_put(BvCheckpoint *checkpoint, const char *name, size_t count,
                           const double *values) {
    return add(checkpoint, (Entry){name, NC_DOUBLE, count, values});
}

BvError *bv_checkpoint_put_text(BvCheckpoint *checkpoint, const char *name, const char *text) {
    return add(checkpoint, (Entry){name, NC_CHAR, strlen(text), text});
}

BvError *bv_checkpoint_put_number(BvCheckpoint *checkpoint, const char *name, double value) {
    double *kept = NULL;
    BV_NEW(checkpoint->arena, kept, 1);
    *kept = value;
    return bv_checkpoint_put(checkpoint, name, 1, kept);
}

BvError *bv_checkpoint_put_state(BvCheckpoint *checkpoint, const char *name, const BvSpace *space,
                                 const double *state) {
    double *global = NULL;
    BV_NEW(checkpoint->arena, global, space->global_size);
    BV_TRY(bv_space_gather(space, state, global));
    return bv_checkpoint_put(checkpoint, name, space->global_size, global);
}

static BvError *write_entry(BvArena *scratch, const BvNetcdf *file, const Entry *entry) {
    const char *length = NULL;
    int dimension = 0, variable = 0;
    BV_TRY(bv_arena_format(scratch, &length, "%s.length", entry->name));
    BV_TRY(bv_netcdf(file, nc_def_dim(file->id, length, entry->count, &dimension)));
    BV_TRY(
        bv_netcdf(file, nc_def_var(file->id, entry->name, entry->type, 1, &dimension, &variable)));
    return entry->count ? bv_netcdf(file, nc_put_var(file->id, variable, entry->data)) : NULL;
}

static BvError *write_file(BvArena *scratch, const BvCheckpoint *checkpoint, const char *path,
                           const char *configuration) {
    BvNetcdf *file = NULL;
    BvProvenance provenance = {FORMAT, FORMAT_VERSION, configuration};
    BV_TRY(bv_netcdf_create(scratch, path, provenance, &file));
    BV_TRY(bv_netcdf_put_text(file, file->id, NC_GLOBAL, "checksum", checksum(checkpoint).text));
    for (size_t i = 0; i < checkpoint->count; i++)
        BV_TRY(write_entry(scratch, file, &checkpoint->entries[i]));
    return bv_netcdf_commit(file);
}

BvError *bv_checkpoint_write(const BvCheckpoint *checkpoint, const char *path,
                             const char *configuration) {
    BvArena scratch = {0};
    const BvTeam *team = checkpoint->team;
    BvError *error = team->rank == 0 ? write_file(&scratch, checkpoint, path, configuration) : NULL;
    return bv_team_agree(team, bv_arena_finish(&scratch, error));
}

static BvError *read_entry(BvCheckpoint *checkpoint, const BvNetcdf *file, int variable) {
    char name[NC_MAX_NAME + 1];
    Entry entry = {.name = name};
    int rank = 0, dimension = 0;
    BV_TRY(bv_netcdf(file, nc_inq_var(file->id, variable, name, &entry.type, &rank, NULL, NULL)));
    BV_REQUIRE(rank == 1 && (entry.type == NC_DOUBLE || entry.type == NC_CHAR), BV_ERROR_INPUT,
               "%s: `%s` is no entry of a checkpoint", file->path, name);
    BV_TRY(bv_netcdf(file, nc_inq_vardimid(file->id, variable, &dimension)));
    BV_TRY(bv_netcdf(file, nc_inq_dimlen(file->id, dimension, &entry.count)));
    char *data = NULL;
    BV_NEW(checkpoint->arena, data, entry_bytes(&entry) + 1);
    BV_TRY(bv_netcdf(file, nc_get_var(file->id, variable, data)));
    entry.data = data;
    return add(checkpoint, entry);
}

/* `newer` tells a file that this release must not touch from a damaged one. */
static BvError *read_file(BvArena *scratch, BvCheckpoint *checkpoint, bool *newer) {
    BvNetcdf *file = NULL;
    const char *expected = NULL;
    int version = 0, variables = 0;
    BV_TRY(bv_netcdf_open(scratch, checkpoint->path, &file));
    BV_TRY(bv_netcdf_format_version(file, FORMAT, INT32_MAX, &version));
    *newer = version > FORMAT_VERSION;
    BV_TRY(bv_netcdf_format_version(file, FORMAT, FORMAT_VERSION, &version));
    BV_REQUIRE(version > 0, BV_ERROR_INPUT, "%s: not a checkpoint", file->path);
    BV_TRY(bv_netcdf(file, nc_inq_nvars(file->id, &variables)));
    for (int variable = 0; variable < variables; variable++)
        BV_TRY(read_entry(checkpoint, file, variable));
    BV_TRY(bv_netcdf_get_text(scratch, file, file->id, NC_GLOBAL, "checksum", &expected));
    BV_REQUIRE(expected && strcmp(expected, checksum(checkpoint).text) == 0, BV_ERROR_INPUT,
               "%s: damaged: the content does not match the checksum", file->path);
    return NULL;
}

BvError *bv_checkpoint_read(BvArena *arena, const BvTeam *team, const char *path,
                            BvCheckpoint **checkpoint) {
    BV_TRY(bv_checkpoint_create(arena, team, checkpoint));
    BV_TRY(bv_arena_format(arena, &(*checkpoint)->path, "%s", path));
    BvArena scratch = {0};
    bool newer = false;
    BvError *error = team->rank == 0 ? read_file(&scratch, *checkpoint, &newer) : NULL;
    bv_arena_release(&scratch);
    bool damaged = error && !newer && bv_error_kind(error) == BV_ERROR_INPUT;
    if (damaged) {
        bv_warn(team, "%s; passing over this checkpoint", bv_error_message(error));
        bv_error_free(error);
        error = NULL;
    }
    BV_TRY(bv_team_agree(team, error));
    BV_TRY(bv_team_broadcast(team, &damaged, sizeof damaged));
    if (damaged)
        *checkpoint = NULL;
    return NULL;
}

bool bv_checkpoint_has(const BvCheckpoint *checkpoint, const char *name) {
    bool found = find(checkpoint, name);
    bv_error_free(bv_team_broadcast(checkpoint->team, &found, sizeof found));
    return found;
}

size_t bv_checkpoint_length(const BvCheckpoint *checkpoint, const char *name) {
    const Entry *entry = find(checkpoint, name);
    size_t count = entry ? entry->count : 0;
    bv_error_free(bv_team_broadcast(checkpoint->team, &count, sizeof count));
    return count;
}

/* Gives every rank the entry's length, and rank 0 its data. */
static BvError *look_up(const BvCheckpoint *checkpoint, const char *name, nc_type type,
                        Entry *entry) {
    const Entry *found = find(checkpoint, name);
    *entry = found ? *found : (Entry){name, NC_NAT, 0, NULL};
    BV_TRY(bv_team_broadcast(checkpoint->team, &entry->type, sizeof entry->type));
    BV_REQUIRE(entry->type == type, BV_ERROR_INPUT, "%s: lacks `%s`, which this run needs",
               checkpoint->path, name);
    return bv_team_broadcast(checkpoint->team, &entry->count, sizeof entry->count);
}

static BvError *share(const BvCheckpoint *checkpoint, const Entry *entry, void *data) {
    if (entry->data && entry->count > 0)
        memcpy(data, entry->data, entry_bytes(entry));
    return bv_team_broadcast(checkpoint->team, data, entry_bytes(entry));
}

BvError *bv_checkpoint_get(const BvCheckpoint *checkpoint, const char *name, size_t count,
                           double *values) {
    Entry entry;
    BV_TRY(look_up(checkpoint, name, NC_DOUBLE, &entry));
    BV_REQUIRE(entry.count == count, BV_ERROR_INPUT,
               "%s: `%s` has %zu values, and this run needs %zu", checkpoint->path, name,
               entry.count, count);
    return share(checkpoint, &entry, values);
}

BvError *bv_checkpoint_get_text(const BvCheckpoint *checkpoint, const char *name,
                                const char **text) {
    Entry entry;
    char *characters = NULL;
    BV_TRY(look_up(checkpoint, name, NC_CHAR, &entry));
    BV_NEW(checkpoint->arena, characters, entry.count + 1);
    *text = characters;
    return share(checkpoint, &entry, characters);
}

BvError *bv_checkpoint_get_state(const BvCheckpoint *checkpoint, const char *name,
                                 const BvSpace *space, double *state) {
    double *global = NULL;
    BV_NEW(checkpoint->arena, global, space->global_size);
    BV_TRY(bv_checkpoint_get(checkpoint, name, space->global_size, global));
    bv_space_scatter(space, global, state);
    return NULL;
}
