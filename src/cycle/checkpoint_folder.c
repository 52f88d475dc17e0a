#include "cycle/checkpoint_folder.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static BvError *checkpoint_path(BvArena *arena, const char *output, size_t cycles,
                                const char **path) {
    return bv_arena_format(arena, path, "%s/checkpoint/%06zu.nc", output, cycles);
}

/* The highest number under `limit` that a checkpoint has; 0 if there is none. */
static BvError *highest_below(BvArena *arena, const char *output, size_t limit, size_t *highest) {
    const char *path = NULL;
    *highest = 0;
    BV_TRY(bv_arena_format(arena, &path, "%s/checkpoint", output));
    DIR *folder = opendir(path);
    if (!folder) {
        BV_REQUIRE(errno == ENOENT || errno == ENOTDIR, BV_ERROR_INPUT, "%s: cannot read: %s", path,
                   strerror(errno));
        return NULL;
    }
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder)) {
        char *end = NULL;
        size_t number = strtoul(entry->d_name, &end, 10);
        if (strcmp(end, ".nc") == 0 && number < limit && number > *highest)
            *highest = number;
    }
    closedir(folder);
    return NULL;
}

BvError *bv_checkpoint_newest(BvArena *arena, const BvTeam *team, const char *output,
                              BvCheckpoint **checkpoint) {
    *checkpoint = NULL;
    for (size_t cycles = SIZE_MAX; !*checkpoint;) {
        BV_TRY(bv_team_agree(team, team->rank == 0 ? highest_below(arena, output, cycles, &cycles)
                                                   : NULL));
        BV_TRY(bv_team_broadcast(team, &cycles, sizeof cycles));
        if (cycles == 0)
            return NULL;
        const char *path = NULL;
        BV_TRY(checkpoint_path(arena, output, cycles, &path));
        BV_TRY(bv_checkpoint_read(arena, team, path, checkpoint));
    }
    return NULL;
}

/* One that cannot be removed does no harm. */
static BvError *remove_below(BvArena *arena, const char *output, size_t cycles) {
    for (;;) {
        const char *path = NULL;
        BV_TRY(highest_below(arena, output, cycles, &cycles));
        if (cycles == 0)
            return NULL;
        BV_TRY(checkpoint_path(arena, output, cycles, &path));
        (void)unlink(path);
    }
}

BvError *bv_checkpoint_keep(BvArena *scratch, const BvTeam *team, const BvCheckpoint *checkpoint,
                            const char *output, size_t cycles, const char *configuration) {
    const char *path = NULL;
    BV_TRY(checkpoint_path(scratch, output, cycles, &path));
    BV_TRY(bv_checkpoint_write(checkpoint, path, configuration));
    return bv_team_agree(team, team->rank == 0 ? remove_below(scratch, output, cycles - 1) : NULL);
}
