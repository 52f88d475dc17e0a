#include "obs/formats/ioda_file.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
    MOST_POINTS = 1 << 28,
    HIGHEST_PRESSURE = 1100 /* hPa */
};

static bool locate(const BvIodaFile *file, const char *name, BvIodaVariable *variable) {
    variable->group = file->netcdf->id;
    if (file->grouped)
        return nc_inq_grp_ncid(file->netcdf->id, variable->group_name, &variable->group) ==
                   NC_NOERR &&
               nc_inq_varid(variable->group, name, &variable->id) == NC_NOERR;
    char joined[2 * NC_MAX_NAME];
    (void)snprintf(joined, sizeof joined, "%s@%s", name, variable->group_name);
    return nc_inq_varid(variable->group, joined, &variable->id) == NC_NOERR;
}

/* PrepBUFR keeps the history of a value along a dimension of events, the latest first. */
static void measure(const BvIodaFile *file, BvIodaVariable *variable) {
    int rank = 0, dimensions[NC_MAX_VAR_DIMS] = {0};
    char second[NC_MAX_NAME + 1] = "";
    size_t width = 1;
    if (nc_inq_var(variable->group, variable->id, NULL, &variable->type, &rank, dimensions, NULL) ||
        rank < 1 || rank > 2 || dimensions[0] != file->dimension ||
        (rank == 2 && nc_inq_dim(variable->group, dimensions[1], second, &width)) || width == 0 ||
        file->locations > MOST_POINTS / width)
        return;
    variable->width = variable->type != NC_CHAR && strstr(second, "Event") ? 1 : width;
    variable->fits =
        variable->width == 1 || variable->width == file->levels || variable->type == NC_CHAR;
}

BvIodaVariable bv_ioda_find(const BvIodaFile *file, const char *group, const char *const *names) {
    BvIodaVariable variable = {.group_name = group};
    for (; *names && !variable.name; names++)
        if (locate(file, *names, &variable)) {
            variable.name = *names;
            measure(file, &variable);
        }
    return variable;
}

BvIodaVariable bv_ioda_find_pressure(const BvIodaFile *file) {
    static const char *const names[] = {"pressure", "air_pressure", "airPressure", NULL};
    BvIodaVariable variable = bv_ioda_find(file, "MetaData", names);
    return variable.name ? variable : bv_ioda_find(file, "ObsValue", names);
}

BvError *bv_ioda_list_values(const BvIodaFile *file, const char ***names) {
    int group = file->netcdf->id, count = 0, listed = 0;
    if (file->grouped)
        BV_TRY(bv_netcdf(file->netcdf, nc_inq_grp_ncid(file->netcdf->id, "ObsValue", &group)));
    BV_TRY(bv_netcdf(file->netcdf, nc_inq_nvars(group, &count)));
    BV_NEW(file->arena, *names, (size_t)count + 1);
    for (int id = 0; id < count; id++) {
        char name[NC_MAX_NAME + 1];
        BV_TRY(bv_netcdf(file->netcdf, nc_inq_varname(group, id, name)));
        int length = (int)strcspn(name, "@");
        if (file->grouped || strcmp(name + length, "@ObsValue") == 0)
            BV_TRY(bv_arena_format(file->arena, &(*names)[listed++], "%.*s", length, name));
    }
    return NULL;
}

BvError *bv_ioda_open(BvArena *arena, const char *path, const char *name, BvIodaFile *file) {
    *file = (BvIodaFile){.arena = arena, .levels = 1};
    BV_TRY(bv_netcdf_open(arena, path, &file->netcdf));
    file->netcdf->path = name;
    int root = file->netcdf->id, group = 0;
    const char **values = NULL;
    /* A classic file answers with its root for any group. */
    file->grouped = nc_inq_grp_ncid(root, "ObsValue", &group) == NC_NOERR && group != root;
    BV_TRY(bv_ioda_list_values(file, &values));
    BV_REQUIRE((file->grouped || values[0]) &&
                   (nc_inq_dimid(root, "Location", &file->dimension) == NC_NOERR ||
                    nc_inq_dimid(root, "nlocs", &file->dimension) == NC_NOERR),
               BV_ERROR_INPUT,
               "%s: NetCDF, but not observations in the IODA layout, which has the group ObsValue "
               "and the dimension Location or nlocs",
               name);
    BV_TRY(bv_netcdf(file->netcdf, nc_inq_dimlen(root, file->dimension, &file->locations)));
    BV_REQUIRE(file->locations <= MOST_POINTS, BV_ERROR_INPUT,
               "%s: more than the limit of %d locations", name, MOST_POINTS);
    size_t width = bv_ioda_find_pressure(file).width;
    file->levels = width ? width : 1;
    file->points = file->locations * file->levels;
    return NULL;
}

static BvError *in_variable(const BvIodaFile *file, BvIodaVariable variable, BvError *error) {
    return bv_error_context(error, "%s: %s/%s", file->netcdf->path, variable.group_name,
                            variable.name);
}

static BvError *require_shape(const BvIodaFile *file, BvIodaVariable variable, bool fits) {
    BV_REQUIRE(fits, BV_ERROR_INPUT, "%s: %s/%s does not have one value a location",
               file->netcdf->path, variable.group_name, variable.name);
    return NULL;
}

/* NULL if the variable states none. */
static BvError *get_units(const BvIodaFile *file, BvIodaVariable variable, const char **units) {
    *units = NULL;
    if (variable.name)
        BV_TRY(bv_netcdf_get_text(file->arena, file->netcdf, variable.group, variable.id, "units",
                                  units));
    if (*units && (!**units || strcasecmp(*units, "unknown") == 0))
        *units = NULL;
    return NULL;
}

static BvError *convert(BvIodaFile *file, BvIodaVariable variable, const char *to,
                        double *numbers) {
    const char *from = NULL;
    BV_TRY(get_units(file, variable, &from));
    /* Angles have many spellings that UDUNITS lacks, such as "degrees true". */
    if (!from || strcmp(from, to) == 0 ||
        (strncasecmp(from, "deg", 3) == 0 && strcmp(to, "degree") == 0))
        return NULL;
    double scale = 1, offset = 0;
    if (!file->units)
        BV_TRY(bv_units_open(file->arena, &file->units));
    BV_TRY(in_variable(file, variable, bv_units_convert(file->units, from, to, &scale, &offset)));
    for (size_t i = 0; i < file->points; i++)
        numbers[i] = numbers[i] * scale + offset;
    return NULL;
}

BvError *bv_ioda_numbers(BvIodaFile *file, BvIodaVariable variable, const char *units,
                         double *numbers) {
    if (!variable.name || !file->points) {
        for (size_t i = 0; i < file->points; i++)
            numbers[i] = NAN;
        return NULL;
    }
    BV_TRY(require_shape(file, variable, variable.fits && variable.type != NC_CHAR));
    const size_t start[] = {0, 0}, count[] = {file->locations, variable.width};
    BV_TRY(bv_netcdf_get_values(file->netcdf, variable.group, variable.id, start, count, numbers));
    if (variable.width < file->levels)
        for (size_t i = file->points; i-- > 0;)
            numbers[i] = numbers[i / file->levels];
    return units ? convert(file, variable, units, numbers) : NULL;
}

BvError *bv_ioda_companion(BvIodaFile *file, BvIodaVariable variable, BvIodaVariable value,
                           const char *units, double *numbers) {
    const char *stated = NULL;
    BV_TRY(get_units(file, variable, &stated));
    BV_TRY(bv_ioda_numbers(file, variable, NULL, numbers));
    return units ? convert(file, stated ? variable : value, units, numbers) : NULL;
}

BvError *bv_ioda_pressures(BvIodaFile *file, double *pressures) {
    BvIodaVariable variable = bv_ioda_find_pressure(file);
    const char *units = NULL;
    BV_TRY(get_units(file, variable, &units));
    BV_TRY(bv_ioda_numbers(file, variable, "Pa", pressures));
    /* Early converters stated no units, and some of them wrote hPa. */
    bool pascals = units;
    for (size_t i = 0; i < file->points; i++) {
        if (!(pressures[i] > 0 && pressures[i] < 1e6))
            pressures[i] = NAN;
        pascals |= pressures[i] > HIGHEST_PRESSURE;
    }
    for (size_t i = 0; pascals && i < file->points; i++)
        pressures[i] /= 100;
    return NULL;
}

typedef struct {
    size_t count;
    char **items;
} Strings;

static void free_strings(void *strings) {
    nc_free_string(((Strings *)strings)->count, ((Strings *)strings)->items);
}

static BvError *read_strings(BvIodaFile *file, BvIodaVariable variable, const char **texts) {
    Strings *strings = NULL;
    BV_NEW(file->arena, strings, 1);
    BV_NEW(file->arena, strings->items, file->locations);
    const size_t start[] = {0, 0}, count[] = {file->locations, 1};
    BV_TRY(bv_netcdf(file->netcdf, nc_get_vara_string(variable.group, variable.id, start, count,
                                                      strings->items)));
    strings->count = file->locations;
    BV_TRY(bv_arena_defer(file->arena, free_strings, strings));
    for (size_t i = 0; i < file->locations; i++)
        if (strings->items[i] && !strstr(strings->items[i], "*** MISSING ***") &&
            strcmp(strings->items[i], "MISSING*") != 0)
            texts[i] = strings->items[i];
    return NULL;
}

static BvError *read_characters(BvIodaFile *file, BvIodaVariable variable, const char **texts) {
    size_t width = variable.width;
    char *block = NULL;
    BV_NEW(file->arena, block, file->locations * (width + 1));
    BV_TRY(bv_netcdf(file->netcdf, nc_get_var_text(variable.group, variable.id, block)));
    for (size_t i = file->locations; i-- > 0;) {
        char *text = memmove(block + i * (width + 1), block + i * width, width);
        text[width] = '\0';
        texts[i] = text;
    }
    return NULL;
}

static BvError *spell_numbers(BvIodaFile *file, BvIodaVariable variable, const char **texts) {
    double *numbers = NULL;
    char(*spellings)[24] = NULL;
    BV_NEW(file->arena, numbers, file->points);
    BV_NEW(file->arena, spellings, file->locations);
    BV_TRY(bv_ioda_numbers(file, variable, NULL, numbers));
    for (size_t i = 0; i < file->locations; i++) {
        if (!isnan(numbers[i * file->levels]))
            (void)snprintf(spellings[i], sizeof spellings[i], "%.15g", numbers[i * file->levels]);
        texts[i] = spellings[i];
    }
    return NULL;
}

BvError *bv_ioda_texts(BvIodaFile *file, BvIodaVariable variable, const char ***texts) {
    BV_NEW(file->arena, *texts, file->locations);
    for (size_t i = 0; i < file->locations; i++)
        (*texts)[i] = "";
    if (!variable.name || !file->locations)
        return NULL;
    BV_TRY(require_shape(file, variable, variable.fits));
    if (variable.type == NC_STRING)
        return read_strings(file, variable, *texts);
    return variable.type == NC_CHAR ? read_characters(file, variable, *texts)
                                    : spell_numbers(file, variable, *texts);
}

/* Text that is no date stands for a missing one, unless the file has nothing else. */
static BvError *parse_times(BvIodaFile *file, BvIodaVariable variable, BvTime *times) {
    const char **texts = NULL;
    BV_TRY(bv_ioda_texts(file, variable, &texts));
    bool any = file->points == 0;
    for (size_t i = 0; i < file->points; i++) {
        BvError *error = bv_time_parse(texts[i / file->levels], &times[i]);
        any |= !error;
        if (!any && i + 1 == file->points)
            return in_variable(file, variable, error);
        if (error) {
            times[i] = BV_NO_TIME;
            bv_error_free(error);
        }
    }
    return NULL;
}

/* The oldest files count hours from the global attribute `date_time`, YYYYMMDDHH. */
static BvError *read_time_units(const BvIodaFile *file, BvIodaVariable variable,
                                BvTimeUnits *units) {
    const char *text = NULL, *calendar = NULL;
    BV_TRY(get_units(file, variable, &text));
    int root = file->netcdf->id, stamp = 0;
    size_t length = 0;
    if (strcmp(variable.name, "time") == 0 && !(text && strstr(text, "since")) &&
        nc_inq_attlen(root, NC_GLOBAL, "date_time", &length) == NC_NOERR && length == 1 &&
        nc_get_att_int(root, NC_GLOBAL, "date_time", &stamp) == NC_NOERR)
        BV_TRY(bv_arena_format(file->arena, &text, "hours since %04d-%02d-%02d %02d:00:00",
                               stamp / 1000000, stamp / 10000 % 100, stamp / 100 % 100,
                               stamp % 100));
    BV_REQUIRE(text, BV_ERROR_INPUT, "%s: MetaData/%s has no units", file->netcdf->path,
               variable.name);
    BV_TRY(bv_netcdf_get_text(file->arena, file->netcdf, variable.group, variable.id, "calendar",
                              &calendar));
    return in_variable(file, variable, bv_time_units_parse(text, calendar, units));
}

BvError *bv_ioda_times(BvIodaFile *file, BvTime *times) {
    BvIodaVariable variable =
        bv_ioda_find(file, "MetaData", BV_IODA_NAMES("dateTime", "datetime", "date_time", "time"));
    BV_REQUIRE(variable.name, BV_ERROR_INPUT, "%s: there is no MetaData/dateTime",
               file->netcdf->path);
    if (variable.type == NC_STRING || variable.type == NC_CHAR)
        return parse_times(file, variable, times);
    BvTimeUnits units = {0};
    double *numbers = NULL;
    BV_NEW(file->arena, numbers, file->points);
    BV_TRY(read_time_units(file, variable, &units));
    BV_TRY(bv_ioda_numbers(file, variable, NULL, numbers));
    for (size_t i = 0; i < file->points; i++)
        times[i] = bv_time_from_units(units, numbers[i]);
    return NULL;
}
