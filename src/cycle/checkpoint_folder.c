#include "cycle/checkpoint_folder.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const BvOption options[] = {
    {"keep_every", BV_OPTION_DURATION, 0,
     .meaning = "keep, to branch from, the checkpoints of analyses this far apart, from "
                "cycle.first; by default only the last two are kept",
     .positive = true, .none = true, .harmless = true},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

static const BvOption interval_options[] = {
    {"interval", BV_OPTION_DURATION, 0,
     .meaning = "least wall time between commits, for cycles that are quicker than a checkpoint; "
                "by default, and in a run with forecasts, every cycle is committed",
     .positive = true, .none = true, .harmless = true},
};
static const BvOptionTable interval_table = BV_OPTION_TABLE(interval_options);

BvError *bv_checkpoint_declare(BvSchema *schema) {
    BV_TRY(bv_schema_add(schema, "checkpoint", &interval_table));
    return bv_schema_add(schema, "checkpoint", &option_table);
}

BvError *bv_checkpoint_interval(BvConfig *root, BvDuration *interval) {
    BvConfig *section = NULL;
    BV_TRY(bv_config_section(root, "checkpoint", &section));
    return bv_config_read(section, &interval_table, interval);
}

BvError *bv_checkpoint_stride(BvConfig *root, BvDuration window, size_t *stride) {
    BvConfig *section = NULL;
    BvDuration every = 0;
    BV_TRY(bv_config_section(root, "checkpoint", &section));
    BV_TRY(bv_config_read(section, &option_table, &every));
    if (every % window != 0)
        return bv_config_error(section, "keep_every",
                               "must be a duration that is a multiple of the window, %s",
                               bv_duration_text(window).text);
    *stride = (size_t)(every / window);
    return NULL;
}

BvError *bv_checkpoint_path(BvArena *arena, const char *output, size_t cycles, const char **path) {
    return bv_arena_format(arena, path, "%s/checkpoint/%06zu.nc", output, cycles);
}

static void close_folder(void *folder) {
    closedir(folder);
}

static int compare_sizes(const void *first, const void *second) {
    size_t a = *(const size_t *)first, b = *(const size_t *)second;
    return (a > b) - (a < b);
}

static BvError *scan(BvArena *scratch, BvArena *arena, const char *output, BvCheckpointList *list) {
    const char *path = NULL;
    BV_TRY(bv_arena_format(scratch, &path, "%s/checkpoint", output));
    DIR *folder = opendir(path);
    if (!folder) {
        BV_REQUIRE(errno == ENOENT || errno == ENOTDIR, BV_ERROR_INPUT, "%s: cannot read: %s", path,
                   strerror(errno));
        return NULL;
    }
    BV_TRY(bv_arena_defer(scratch, close_folder, folder));
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder)) {
        char *end = NULL;
        size_t number = strtoul(entry->d_name, &end, 10);
        if (strcmp(end, ".nc") != 0 || number == 0)
            continue;
        BV_TRY(bv_arena_reserve(arena, &list->cycles, &list->capacity, list->count + 1,
                                sizeof number));
        list->cycles[list->count++] = number;
    }
    if (list->count > 0)
        qsort(list->cycles, list->count, sizeof(size_t), compare_sizes);
    return NULL;
}

BvError *bv_checkpoint_list(BvArena *arena, const BvTeam *team, const char *output,
                            BvCheckpointList *list) {
    BvArena scratch = {0};
    *list = (BvCheckpointList){0};
    BvError *error = team->rank == 0 ? scan(&scratch, arena, output, list) : NULL;
    BV_TRY(bv_team_agree(team, bv_arena_finish(&scratch, error)));
    BV_TRY(bv_team_broadcast(team, &list->count, sizeof list->count));
    BV_TRY(bv_arena_reserve(arena, &list->cycles, &list->capacity, list->count, sizeof(size_t)));
    return bv_team_broadcast(team, list->cycles, list->count * sizeof(size_t));
}

BvError *bv_checkpoint_newest(BvArena *arena, const BvTeam *team, const char *output,
                              BvCheckpoint **checkpoint) {
    BvCheckpointList list;
    *checkpoint = NULL;
    BV_TRY(bv_checkpoint_list(arena, team, output, &list));
    for (size_t i = list.count; i > 0 && !*checkpoint; i--) {
        const char *path = NULL;
        BV_TRY(bv_checkpoint_path(arena, output, list.cycles[i - 1], &path));
        BV_TRY(bv_checkpoint_read(arena, team, path, checkpoint));
    }
    return NULL;
}

bool bv_checkpoint_is_kept(size_t cycles, size_t stride) {
    return stride > 0 && (cycles - 1) % stride == 0;
}

/* One that cannot be removed does no harm. */
BvError *bv_checkpoint_prune(BvArena *scratch, const char *output, size_t cycles, size_t stride) {
    const char *path = NULL;
    if (cycles == 0 || bv_checkpoint_is_kept(cycles, stride))
        return NULL;
    BV_TRY(bv_checkpoint_path(scratch, output, cycles, &path));
    (void)unlink(path);
    return NULL;
}

BvError *bv_checkpoint_remove_partials(BvArena *scratch, const char *output) {
    const char *path = NULL;
    BV_TRY(bv_arena_format(scratch, &path, "%s/checkpoint", output));
    DIR *folder = opendir(path);
    if (!folder)
        return NULL;
    BV_TRY(bv_arena_defer(scratch, close_folder, folder));
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder)) {
        size_t digits = strspn(entry->d_name, "0123456789");
        if (digits > 0 && strcmp(entry->d_name + digits, ".nc.partial") == 0)
            (void)unlinkat(dirfd(folder), entry->d_name, 0);
    }
    return NULL;
}
