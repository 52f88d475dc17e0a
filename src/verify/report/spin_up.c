#include "verify/report/spin_up.h"

#include "base/files.h"
#include "base/json.h"

#include <string.h>

static const char kind[] = "barovar comparison";

BvError *bv_spin_up_read(BvArena *arena, const char *folder, BvDuration *spin_up) {
    const char *path = NULL;
    json_t *root = NULL;
    *spin_up = BV_SPIN_UP_DEFAULT;
    BV_TRY(bv_arena_format(arena, &path, "%s/comparison.json", folder));
    if (!bv_file_exists(path))
        return NULL;
    BV_TRY(bv_json_read(arena, path, kind, 1, &root));
    const json_t *seconds = json_object_get(root, "spin_up_seconds");
    if (json_is_integer(seconds))
        *spin_up = json_integer_value(seconds);
    return NULL;
}

static bool is_recorded(BvArena *arena, const char *folder, BvDuration spin_up) {
    BvDuration found = 0;
    BvError *error = bv_spin_up_read(arena, folder, &found);
    if (!error)
        return found == spin_up;
    bv_error_free(error);
    return false;
}

BvError *bv_spin_up_record(BvArena *arena, const char *folder, BvDuration spin_up) {
    if (is_recorded(arena, folder, spin_up))
        return NULL;
    const char *path = NULL, *text = NULL;
    json_t *root = NULL;
    BV_TRY(bv_arena_format(arena, &path, "%s/comparison.json", folder));
    BV_TRY(bv_json_create(arena, kind, 1, &root));
    BV_TRY(bv_json_set(root, "{s:o}", "spin_up_seconds",
                       spin_up < 0 ? json_null() : json_integer(spin_up)));
    BV_TRY(bv_json_format(arena, root, &text));
    BvError *error = bv_file_write(path, text, strlen(text));
    if (!error || !is_recorded(arena, folder, spin_up))
        return error;
    bv_error_free(error);
    return NULL;
}
