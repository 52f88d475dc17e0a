#include "cycle/field_file.h"

#include "base/netcdf.h"

#include <math.h>
#include <stdio.h>

enum {
    FORMAT_VERSION = 1
};

static const char TIME_UNITS[] = "seconds since 1970-01-01 00:00:00";

struct BvFieldFile {
    const BvTeam *team;
    BvNetcdf *netcdf; /* on rank 0 */
    BvTime reference_time;
    size_t records;
    int rows, columns;
    int dimensions[3]; /* time, lat, lon */
    int time, lead;
    int variables[2][BV_FIELD_COUNT]; /* of the fields and of their increments; -1 if absent */
};

typedef struct {
    const char *name, *standard_name, *long_name, *units, *axis, *calendar;
} Description;

static BvError *define(const BvFieldFile *file, Description description, int rank,
                       const int *dimensions, int *variable) {
    const BvNetcdf *netcdf = file->netcdf;
    const char *attributes[][2] = {{"standard_name", description.standard_name},
                                   {"long_name", description.long_name},
                                   {"units", description.units},
                                   {"axis", description.axis},
                                   {"calendar", description.calendar}};
    BV_TRY(bv_netcdf(
        netcdf, nc_def_var(netcdf->id, description.name, NC_DOUBLE, rank, dimensions, variable)));
    for (size_t i = 0; i < BV_LENGTH(attributes); i++)
        if (attributes[i][1])
            BV_TRY(bv_netcdf_put_text(netcdf, netcdf->id, *variable, attributes[i][0],
                                      attributes[i][1]));
    return NULL;
}

static BvError *define_times(BvFieldFile *file) {
    const BvNetcdf *netcdf = file->netcdf;
    Description time = {"time", "time", "valid time", TIME_UNITS, "T", "proleptic_gregorian"};
    BV_TRY(bv_netcdf(netcdf, nc_def_dim(netcdf->id, "time", NC_UNLIMITED, file->dimensions)));
    BV_TRY(define(file, time, 1, file->dimensions, &file->time));
    if (file->reference_time == BV_NO_TIME)
        return NULL;
    Description start = {"forecast_reference_time",
                         "forecast_reference_time",
                         "start of the forecast",
                         TIME_UNITS,
                         NULL,
                         time.calendar};
    Description lead = {"forecast_period", "forecast_period", "lead time", "hours", NULL, NULL};
    int variable = 0;
    double seconds = (double)file->reference_time;
    BV_TRY(define(file, lead, 1, file->dimensions, &file->lead));
    BV_TRY(define(file, start, 0, NULL, &variable));
    return bv_netcdf(netcdf, nc_put_var_double(netcdf->id, variable, &seconds));
}

static BvError *start_file(BvArena *arena, const BvFieldFileSetup *setup, BvFieldFile *file) {
    BvProvenance provenance = {"fields", FORMAT_VERSION, setup->configuration};
    BV_TRY(bv_netcdf_create(arena, setup->path, provenance, &file->netcdf));
    const BvNetcdf *netcdf = file->netcdf;
    BV_TRY(bv_netcdf_put_text(netcdf, netcdf->id, NC_GLOBAL, "Conventions", "CF-1.8"));
    BV_TRY(bv_netcdf_put_text(netcdf, netcdf->id, NC_GLOBAL, "source", "barovar " BAROVAR_VERSION));
    if (setup->title)
        BV_TRY(bv_netcdf_put_text(netcdf, netcdf->id, NC_GLOBAL, "title", setup->title));
    return define_times(file);
}

BvError *bv_field_file_create(BvArena *arena, const BvTeam *team, const BvFieldFileSetup *setup,
                              BvFieldFile **created) {
    BvFieldFile *file = NULL;
    BV_NEW(arena, file, 1);
    *file = (BvFieldFile){.team = team, .reference_time = setup->reference_time};
    *created = file;
    return bv_team_agree(team, team->rank == 0 ? start_file(arena, setup, file) : NULL);
}

static BvError *define_grid(BvFieldFile *file, const BvGrid *grid) {
    const BvNetcdf *netcdf = file->netcdf;
    Description latitude = {"lat", "latitude", "latitude", "degrees_north", "Y", NULL};
    Description longitude = {"lon", "longitude", "longitude", "degrees_east", "X", NULL};
    int id = netcdf->id, variable = 0;
    file->rows = grid->rows;
    file->columns = grid->columns;
    BV_TRY(bv_netcdf(netcdf, nc_def_dim(id, "lat", (size_t)grid->rows, &file->dimensions[1])));
    BV_TRY(bv_netcdf(netcdf, nc_def_dim(id, "lon", (size_t)grid->columns, &file->dimensions[2])));
    BV_TRY(define(file, latitude, 1, &file->dimensions[1], &variable));
    BV_TRY(bv_netcdf(netcdf, nc_put_var_double(id, variable, grid->latitudes)));
    BV_TRY(define(file, longitude, 1, &file->dimensions[2], &variable));
    for (size_t column = 0; column < (size_t)grid->columns; column++) {
        double degrees = 360.0 * (double)column / grid->columns;
        BV_TRY(bv_netcdf(netcdf, nc_put_var1_double(id, variable, &column, &degrees)));
    }
    return NULL;
}

static BvError *define_field(BvFieldFile *file, BvField field, bool increment) {
    const BvNetcdf *netcdf = file->netcdf;
    const BvFieldInfo *info = bv_field_info(field);
    char name[64], long_name[128];
    snprintf(name, sizeof name, "%s%s", info->name, increment ? "_increment" : "");
    snprintf(long_name, sizeof long_name, "%s%s", increment ? "analysis increment of " : "",
             info->long_name);
    Description description = {.name = name,
                               .standard_name = increment ? NULL : info->standard_name,
                               .long_name = long_name,
                               .units = info->units};
    int *variable = &file->variables[increment][field];
    size_t chunk[] = {1, (size_t)file->rows, (size_t)file->columns};
    BV_TRY(define(file, description, 3, file->dimensions, variable));
    BV_TRY(bv_netcdf(netcdf, nc_def_var_chunking(netcdf->id, *variable, NC_CHUNKED, chunk)));
    /* With a checksum, damage in the archive is an error and not a wrong field. */
    BV_TRY(bv_netcdf(netcdf, nc_def_var_fletcher32(netcdf->id, *variable, NC_FLETCHER32)));
    /* Each chunk is written whole and once, so caching it would only hold memory. */
    return bv_netcdf(netcdf, nc_set_var_chunk_cache(netcdf->id, *variable, 1, 1, 1));
}

static BvError *write_field(BvFieldFile *file, BvTime time, BvField field, bool increment,
                            const double *values) {
    const BvNetcdf *netcdf = file->netcdf;
    const char *name = bv_field_info(field)->name;
    if (file->records == 0) {
        file->variables[increment][field] = -1;
        if (values)
            BV_TRY(define_field(file, field, increment));
    }
    int variable = file->variables[increment][field];
    BV_REQUIRE((variable >= 0) == (values != NULL), BV_ERROR_RUNTIME,
               "%s: %s is in some records and not in others", netcdf->path, name);
    if (!values)
        return NULL;
    size_t start[] = {file->records, 0, 0},
           count[] = {1, (size_t)file->rows, (size_t)file->columns};
    for (size_t i = 0; i < count[1] * count[2]; i++)
        BV_REQUIRE(isfinite(values[i]), BV_ERROR_RUNTIME,
                   "%s: not written, because %s%s is not finite at %s", netcdf->path, name,
                   increment ? "_increment" : "", bv_time_text(time).text);
    return bv_netcdf(netcdf, nc_put_vara_double(netcdf->id, variable, start, count, values));
}

static BvError *append(BvFieldFile *file, BvTime time, const BvFields *fields,
                       const BvFields *increment) {
    const BvNetcdf *netcdf = file->netcdf;
    if (file->records == 0)
        BV_TRY(define_grid(file, &fields->grid));
    const BvFields *parts[] = {fields, increment};
    for (int part = 0; part < 2; part++) {
        const BvFields *given = parts[part];
        BV_REQUIRE(!given ||
                       (given->grid.rows == file->rows && given->grid.columns == file->columns),
                   BV_ERROR_RUNTIME, "%s: its fields are not all on one grid", netcdf->path);
        for (int field = 0; field < BV_FIELD_COUNT; field++)
            BV_TRY(write_field(file, time, field, part, given ? given->values[field] : NULL));
    }
    double seconds = (double)time;
    BV_TRY(bv_netcdf(netcdf, nc_put_var1_double(netcdf->id, file->time, &file->records, &seconds)));
    if (file->reference_time != BV_NO_TIME) {
        double hours = (double)(time - file->reference_time) / BV_HOUR;
        BV_TRY(
            bv_netcdf(netcdf, nc_put_var1_double(netcdf->id, file->lead, &file->records, &hours)));
    }
    file->records++;
    return NULL;
}

BvError *bv_field_file_append(BvFieldFile *file, BvTime time, const BvFields *fields,
                              const BvFields *increment) {
    return bv_team_agree(file->team, file->netcdf ? append(file, time, fields, increment) : NULL);
}

BvError *bv_field_file_commit(BvFieldFile *file) {
    return bv_team_agree(file->team, file->netcdf ? bv_netcdf_commit(file->netcdf) : NULL);
}
