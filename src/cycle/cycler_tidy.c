/* Clears away what a killed run left of the cycle that it did not commit. The names are known, so
 * no folder of the archive is searched, and no file of the user's is touched. */
#include "cycle/cycler.h"

#include "cycle/archive.h"
#include "cycle/checkpoint_folder.h"

#include <dirent.h>
#include <unistd.h>

static BvError *remove_partial(BvArena *scratch, const char *path) {
    BV_TRY(bv_arena_format(scratch, &path, "%s.partial", path));
    (void)unlink(path);
    return NULL;
}

static void close_folder(void *folder) {
    closedir(folder);
}

/* Any folder of the output may be a kind of archived file. */
static BvError *remove_archived_partials(BvArena *scratch, const char *output, BvTime time) {
    DIR *folder = opendir(output);
    if (!folder)
        return NULL;
    BV_TRY(bv_arena_defer(scratch, close_folder, folder));
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder)) {
        const char *path = NULL;
        if (entry->d_name[0] == '.')
            continue;
        BV_TRY(bv_archive_path(scratch, output, entry->d_name, time, &path));
        BV_TRY(remove_partial(scratch, path));
    }
    return NULL;
}

static BvError *tidy(BvArena *scratch, const BvCycler *cycler) {
    const char *output = cycler->run->output, *path = NULL;
    BvWindow next;
    BV_TRY(bv_schedule_window(&cycler->schedule, cycler->done, &next));
    BV_TRY(remove_archived_partials(scratch, output, next.centre));
    BV_TRY(bv_checkpoint_remove_partials(scratch, output));
    BV_TRY(bv_arena_format(scratch, &path, "%s/config.yaml", output));
    BV_TRY(remove_partial(scratch, path));
    BV_TRY(bv_checkpoint_prune(scratch, output, cycler->commits[2], cycler->checkpoint_stride));
    /* A finished run keeps whatever the user has added to its tables. */
    if (cycler->done >= bv_schedule_count(&cycler->schedule))
        return NULL;
    for (int i = 0; i < BV_TABLE_COUNT && cycler->resumed; i++)
        bv_table_file_cut(&cycler->tables[i]);
    return NULL;
}

BvError *bv_cycler_tidy(const BvCycler *cycler) {
    const BvTeam *team = cycler->run->team;
    BvArena scratch = {0};
    BvError *error = team->rank == 0 ? tidy(&scratch, cycler) : NULL;
    return bv_team_agree(team, bv_arena_finish(&scratch, error));
}
