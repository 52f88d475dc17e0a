#include "cycle/impact_output.h"

#include "base/netcdf.h"
#include "obs/formats/csv_values.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    size_t count, beneficial;
    double dfs, fsoi;
} Sums;

static void add(Sums *sums, const BvImpactResult *result, size_t row) {
    sums->count++;
    sums->beneficial += result->fsoi[row] < 0;
    sums->dfs += result->dfs[row];
    sums->fsoi += result->fsoi[row];
}

static BvError *print_sums(BvTableFile *table, const Sums *sums) {
    return bv_table_file_print(table, ",%zu,%s,%s", sums->count, bv_number_text(sums->dfs).text,
                               bv_number_text(sums->fsoi).text);
}

/* A row's place in a table: its source, and then its variable or its cell. */
typedef struct {
    const char *source;
    long group;
    size_t row;
} Key;

static int compare_groups(const Key *a, const Key *b) {
    int by_source = strcmp(a->source, b->source);
    return by_source ? by_source : (a->group > b->group) - (a->group < b->group);
}

static int compare_keys(const void *left, const void *right) {
    const Key *a = left, *b = right;
    int by_group = compare_groups(a, b);
    return by_group ? by_group : (a->row > b->row) - (a->row < b->row);
}

/* Cells are numbered eastward from Greenwich, band by band from the South Pole. */
static long cell_of(const BvObservation *row, long bands) {
    long band = (long)((row->latitude + 90) * (double)bands / 180);
    long column = (long)(bv_east_of_greenwich(row->longitude) * (double)bands / 180);
    return (band < bands ? band : bands - 1) * 2 * bands + column % (2 * bands);
}

static BvError *print_cell(BvTableFile *table, long cell, long bands, const Sums *sums) {
    long band = cell / (2 * bands), column = cell % (2 * bands);
    double width = 180 / (double)bands;
    BV_TRY(bv_table_file_print(table, ",%g,%g", ((double)band + 0.5) * width - 90,
                               ((double)column + 0.5) * width));
    BV_TRY(print_sums(table, sums));
    return bv_table_file_print(table, "\n");
}

static BvError *print_variable(BvTableFile *table, const char *variable, const Sums *sums) {
    double share = isnan(sums->fsoi) ? NAN : (double)sums->beneficial / (double)sums->count;
    BV_TRY(bv_table_file_print(table, ",%s", variable));
    BV_TRY(print_sums(table, sums));
    return bv_table_file_print(table, ",%s\n", bv_number_text(share).text);
}

/* By cell, or by variable if there are no `bands`. */
static BvError *print_groups(BvArena *scratch, const BvImpactResult *result, long bands,
                             BvTableFile *table) {
    const BvObservations *used = result->used;
    Key *keys = NULL;
    BV_NEW(scratch, keys, used->count);
    for (size_t i = 0; i < used->count; i++) {
        const BvObservation *row = &used->rows[i];
        keys[i] = (Key){used->text + row->source, bands ? cell_of(row, bands) : row->variable, i};
    }
    qsort(keys, used->count, sizeof *keys, compare_keys);
    for (size_t i = 0; i < used->count;) {
        const Key *key = &keys[i];
        Sums sums = {0};
        for (; i < used->count && compare_groups(key, &keys[i]) == 0; i++)
            add(&sums, result, keys[i].row);
        BV_TRY(bv_table_file_print(table, "%s,", bv_time_text(result->time).text));
        BV_TRY(bv_table_file_print_name(table, key->source));
        BV_TRY(bands ? print_cell(table, key->group, bands, &sums)
                     : print_variable(table, used->operators[key->group]->name, &sums));
    }
    return NULL;
}

BvError *bv_impact_print(BvArena *scratch, const BvImpactResult *result, double cell,
                         BvImpactTables tables) {
    BV_TRY(print_groups(scratch, result, 0, tables.by_variable));
    BV_TRY(print_groups(scratch, result, lround(180 / cell), tables.map));
    Sums sums = {0};
    for (size_t i = 0; i < result->used->count; i++)
        add(&sums, result, i);
    BvForecastErrors errors = result->errors;
    double hours = isnan(errors.analysis) ? NAN : (double)result->lead / BV_HOUR;
    BV_TRY(bv_table_file_print(tables.total, "%s,%s", bv_time_text(result->time).text,
                               bv_number_text(hours).text));
    BV_TRY(print_sums(tables.total, &sums));
    return bv_table_file_print(
        tables.total, ",%s,%s,%s\n", bv_number_text(errors.analysis - errors.background).text,
        bv_number_text(errors.background).text, bv_number_text(errors.analysis).text);
}

typedef struct {
    const char *name, *meaning, *units;
    nc_type type;
    const void *values;
} Column;

static BvError *write_column(const BvNetcdf *file, int dimension, const Column *column) {
    int id = 0;
    BV_TRY(bv_netcdf(file, nc_def_var(file->id, column->name, column->type, 1, &dimension, &id)));
    BV_TRY(bv_netcdf_put_text(file, file->id, id, "long_name", column->meaning));
    if (column->units)
        BV_TRY(bv_netcdf_put_text(file, file->id, id, "units", column->units));
    return bv_netcdf(file, nc_put_var(file->id, id, column->values));
}

BvError *bv_impact_write(BvArena *scratch, const BvImpactResult *result, const char *configuration,
                         const char *path) {
    const BvObservations *used = result->used;
    long long *times = NULL;
    double *latitudes = NULL, *longitudes = NULL;
    const char **sources = NULL, **stations = NULL, **variables = NULL;
    BV_NEW(scratch, times, used->count);
    BV_NEW(scratch, latitudes, used->count);
    BV_NEW(scratch, longitudes, used->count);
    BV_NEW(scratch, sources, used->count);
    BV_NEW(scratch, stations, used->count);
    BV_NEW(scratch, variables, used->count);
    for (size_t i = 0; i < used->count; i++) {
        const BvObservation *row = &used->rows[i];
        times[i] = row->time;
        latitudes[i] = row->latitude;
        longitudes[i] = row->longitude;
        sources[i] = used->text + row->source;
        stations[i] = used->text + row->station;
        variables[i] = used->operators[row->variable]->name;
    }
    const Column columns[] = {
        {"time", "time of observation", "seconds since 1970-01-01T00:00:00Z", NC_INT64, times},
        {"lat", "latitude", "degrees_north", NC_DOUBLE, latitudes},
        {"lon", "longitude", "degrees_east", NC_DOUBLE, longitudes},
        {"source", "source", NULL, NC_STRING, (const void *)sources},
        {"station", "station", NULL, NC_STRING, (const void *)stations},
        {"variable", "observed variable", NULL, NC_STRING, (const void *)variables},
        {"innovation", "observation minus background", NULL, NC_DOUBLE, result->innovations},
        {"dfs", "degrees of freedom for signal", "1", NC_DOUBLE, result->dfs},
        {"sensitivity", "fsoi for a unit of innovation", NULL, NC_DOUBLE, result->sensitivity},
        {"fsoi", "change of forecast error", "J kg-1", NC_DOUBLE, result->fsoi}};
    BvNetcdf *file = NULL;
    int dimension = 0;
    BV_TRY(bv_netcdf_create(scratch, path, (BvProvenance){"impact", 1, configuration}, &file));
    BV_TRY(bv_netcdf(file, nc_def_dim(file->id, "observation", used->count, &dimension)));
    for (size_t k = 0; k < BV_LENGTH(columns); k++)
        BV_TRY(write_column(file, dimension, &columns[k]));
    return bv_netcdf_commit(file);
}
