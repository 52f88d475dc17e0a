#include "verify/feedback_files.h"

#include "base/files.h"
#include "base/table_reader.h"
#include "cycle/archive.h"
#include "obs/formats/formats.h"
#include "obs/table.h"

#include <math.h>

typedef struct {
    BvFeedbackFiles *files;
    const char *folder;
    BvTime first;
} Listing;

static BvError *note_file(void *context, const char *const *cells) {
    const Listing *listing = context;
    BvFeedbackFiles *files = listing->files;
    BvFeedbackFile file = {0};
    BV_TRY(bv_time_parse(cells[0], &file.time));
    BV_TRY(bv_archive_path(files->arena, listing->folder, "feedback", file.time, &file.path));
    if (file.time < listing->first || !bv_file_exists(file.path))
        return NULL;
    BV_TRY(bv_arena_reserve(files->arena, &files->items, &files->capacity, files->count + 1,
                            sizeof file));
    files->items[files->count++] = file;
    return NULL;
}

BvError *bv_feedback_files_add(BvFeedbackFiles *files, const char *folder, BvTime first) {
    static const char *const columns[] = {"time"};
    Listing listing = {files, folder, first};
    const char *path = NULL;
    BV_TRY(bv_arena_format(files->arena, &path, "%s/cycles.csv", folder));
    return bv_table_read(path, &(BvTableReader){columns, 1, 0, note_file, &listing});
}

BvError *bv_feedback_file_read(BvArena *arena, const BvFeedbackFile *file, BvObservations **table) {
    BvReadReport report;
    BV_TRY(bv_observations_create(arena, table));
    return bv_observations_read(file->path, &(BvReadOptions){.level = NAN}, *table, &report);
}

bool bv_has_innovation(const BvObservation *row) {
    return (row->fate == BV_FATE_USED || row->fate == BV_FATE_PASSIVE) &&
           isfinite(row->value - row->background);
}
