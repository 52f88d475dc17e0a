#include "verify/archived.h"

BvError *bv_archived_length(const BvNetcdf *file, const char *name, size_t *length) {
    int dimension = 0;
    BV_TRY(bv_netcdf(file, nc_inq_dimid(file->id, name, &dimension)));
    return bv_netcdf(file, nc_inq_dimlen(file->id, dimension, length));
}

BvError *bv_archived_record(BvArena *arena, const BvNetcdf *file, BvTime time, size_t *record,
                            bool *found) {
    size_t records = 0;
    int variable = 0;
    double *times = NULL;
    BV_TRY(bv_archived_length(file, "time", &records));
    BV_NEW(arena, times, records);
    BV_TRY(bv_netcdf(file, nc_inq_varid(file->id, "time", &variable)));
    BV_TRY(bv_netcdf(file, nc_get_vara_double(file->id, variable, &(size_t){0}, &records, times)));
    *record = 0;
    while (*record < records && times[*record] != (double)time)
        ++*record;
    *found = *record < records;
    return NULL;
}

BvError *bv_archived_fields(BvArena *arena, const BvNetcdf *file, const BvGrid *grid, BvTime time,
                            const BvFields **fields) {
    size_t start[3] = {0}, count[3] = {1};
    BV_TRY(bv_archived_length(file, "lat", &count[1]));
    BV_TRY(bv_archived_length(file, "lon", &count[2]));
    BV_REQUIRE(count[1] == (size_t)grid->rows && count[2] == (size_t)grid->columns, BV_ERROR_INPUT,
               "%s: its grid is %zu x %zu, but the model's is %d x %d", file->path, count[2],
               count[1], grid->columns, grid->rows);
    bool found = false;
    *fields = NULL;
    BV_TRY(bv_archived_record(arena, file, time, &start[0], &found));
    if (!found)
        return NULL;
    BvFields *made = NULL;
    BV_NEW(arena, made, 1);
    made->grid = *grid;
    for (int field = 0; field < BV_FIELD_COUNT; field++) {
        int variable = 0;
        if (nc_inq_varid(file->id, bv_field_info(field)->name, &variable) != NC_NOERR)
            continue;
        BV_NEW(arena, made->values[field], count[1] * count[2]);
        BV_TRY(bv_netcdf(
            file, nc_get_vara_double(file->id, variable, start, count, made->values[field])));
    }
    *fields = made;
    return NULL;
}
