#include "verify/pending_members.h"

#include "base/files.h"
#include "cycle/archive.h"
#include "verify/archived.h"

#include <string.h>

static const char FORMAT[] = "pending members";

enum {
    FORMAT_VERSION = 1
};

struct BvPendingMembers {
    const BvTeam *team;
    BvNetcdf *file; /* on rank 0 */
    int times, states;
    size_t records;
};

BvError *bv_pending_members_path(BvArena *arena, const char *output, BvTime launch,
                                 const char **path) {
    BV_TRY(bv_archive_path(arena, output, "forecast", launch, path));
    const char *name = strrchr(*path, '/');
    return bv_arena_format(arena, path, "%s/pending%.*s.members.nc", output,
                           (int)strcspn(name, "."), name);
}

static BvError *define(BvArena *arena, const char *path, const char *configuration,
                       const BvMembers *shape, BvPendingMembers *pending) {
    BV_TRY(bv_netcdf_create(arena, path, (BvProvenance){FORMAT, FORMAT_VERSION, configuration},
                            &pending->file));
    const BvNetcdf *file = pending->file;
    int id = file->id, dimensions[3];
    BV_TRY(bv_netcdf(file, nc_def_dim(id, "time", NC_UNLIMITED, &dimensions[0])));
    BV_TRY(bv_netcdf(file, nc_def_dim(id, "member", shape->count, &dimensions[1])));
    BV_TRY(bv_netcdf(file, nc_def_dim(id, "element", shape->size, &dimensions[2])));
    BV_TRY(bv_netcdf(file, nc_def_var(id, "time", NC_DOUBLE, 1, dimensions, &pending->times)));
    BV_TRY(bv_netcdf(file, nc_def_var(id, "state", NC_DOUBLE, 3, dimensions, &pending->states)));
    size_t chunk[] = {1, 1, shape->size};
    BV_TRY(bv_netcdf(file, nc_def_var_chunking(id, pending->states, NC_CHUNKED, chunk)));
    return bv_netcdf(file, nc_def_var_fletcher32(id, pending->states, NC_FLETCHER32));
}

BvError *bv_pending_members_create(BvArena *arena, const BvTeam *team, const char *path,
                                   const char *configuration, const BvMembers *shape,
                                   BvPendingMembers **pending) {
    BV_NEW(arena, *pending, 1);
    (*pending)->team = team;
    return bv_team_agree(team, team->rank == 0 ? define(arena, path, configuration, shape, *pending)
                                               : NULL);
}

static BvError *append(BvPendingMembers *pending, BvTime time, const BvMembers *members) {
    const BvNetcdf *file = pending->file;
    size_t start[3] = {pending->records++}, count[] = {1, members->count, members->size};
    double seconds = (double)time;
    BV_TRY(bv_netcdf(file, nc_put_var1_double(file->id, pending->times, start, &seconds)));
    return bv_netcdf(file,
                     nc_put_vara_double(file->id, pending->states, start, count, members->values));
}

BvError *bv_pending_members_append(BvPendingMembers *pending, BvTime time,
                                   const BvMembers *members) {
    return bv_team_agree(pending->team, pending->file ? append(pending, time, members) : NULL);
}

BvError *bv_pending_members_commit(BvPendingMembers *pending) {
    return bv_team_agree(pending->team, pending->file ? bv_netcdf_commit(pending->file) : NULL);
}

static BvError *read_record(BvArena *arena, const BvTeam *team, const char *path, BvTime time,
                            BvMembers *members) {
    if (!bv_file_exists(path)) {
        bv_warn(team, "%s: the forecast's members are missing, and are not scored", path);
        return NULL;
    }
    BvNetcdf *file = NULL;
    int version = 0, variable = 0;
    size_t start[3] = {0}, count[3] = {1};
    bool found = false;
    BV_TRY(bv_netcdf_open(arena, path, &file));
    BV_TRY(bv_netcdf_format_version(file, FORMAT, FORMAT_VERSION, &version));
    BV_TRY(bv_archived_length(file, "member", &count[1]));
    BV_TRY(bv_archived_length(file, "element", &count[2]));
    BV_REQUIRE(version > 0 && count[1] > 1 && count[2] == members->size, BV_ERROR_INPUT,
               "%s: does not hold members of this model", path);
    BV_TRY(bv_archived_record(arena, file, time, &start[0], &found));
    if (!found)
        return NULL;
    BV_TRY(bv_members_create(arena, count[1], count[2], members));
    BV_TRY(bv_netcdf(file, nc_inq_varid(file->id, "state", &variable)));
    return bv_netcdf(file, nc_get_vara_double(file->id, variable, start, count, members->values));
}

BvError *bv_pending_members_read(BvArena *arena, const BvTeam *team, const char *path, BvTime time,
                                 size_t size, BvMembers *members) {
    *members = (BvMembers){.size = size};
    BV_TRY(bv_team_agree(team,
                         team->rank == 0 ? read_record(arena, team, path, time, members) : NULL));
    BV_TRY(bv_team_broadcast(team, &members->count, sizeof members->count));
    if (members->count == 0)
        return NULL;
    if (team->rank != 0)
        BV_TRY(bv_members_create(arena, members->count, size, members));
    return bv_team_broadcast(team, members->values, members->count * size * sizeof(double));
}
