#include "base/netcdf.h"

#include "base/files.h"
#include "base/netcdf_classic.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* The library reports a full disk as "HDF error" or "Permission denied"; errno still has the cause.
 */
static const char *write_failure(int code) {
    bool full = errno == ENOSPC || errno == EDQUOT || errno == EFBIG;
    return full ? strerror(errno) : nc_strerror(code);
}

BvError *bv_netcdf(const BvNetcdf *file, int code) {
    if (code == NC_NOERR)
        return NULL;
    if (file->aside)
        return bv_error(BV_ERROR_RUNTIME, "%s: cannot write: %s", file->path, write_failure(code));
    BV_REQUIRE(code != NC_ENOTNC, BV_ERROR_INPUT, "%s: not a NetCDF file", file->path);
    BV_REQUIRE(code != NC_EHDFERR && code != NC_ETRUNC, BV_ERROR_INPUT,
               "%s: truncated or damaged, or another program is writing it (%s)", file->path,
               nc_strerror(code));
    return bv_error(BV_ERROR_INPUT, "%s: cannot read: %s", file->path, nc_strerror(code));
}

static void close_file(void *resource) {
    BvNetcdf *file = resource;
    if (file->open)
        nc_close(file->id);
    file->open = false;
}

BvError *bv_netcdf_open(BvArena *arena, const char *path, BvNetcdf **opened) {
    /* The library would fetch a name that reads as a URL. A resolved path never does. */
    char local[PATH_MAX];
    struct stat status;
    BV_REQUIRE(realpath(path, local) && stat(local, &status) == 0, BV_ERROR_INPUT,
               "%s: cannot open: %s", path,
               strstr(path, "://") ? "only local files are read" : strerror(errno));
    BV_REQUIRE(S_ISREG(status.st_mode), BV_ERROR_INPUT, "%s: %s", path,
               S_ISDIR(status.st_mode) ? "is a folder, not a file" : "not a regular file");
    BV_REQUIRE(status.st_size > 0, BV_ERROR_INPUT, "%s: the file is empty", path);
    BvNetcdf *file = NULL;
    BV_NEW(arena, file, 1);
    BV_TRY(bv_arena_format(arena, &file->path, "%s", path));
    int code = nc_open(local, NC_NOWRITE, &file->id);
    BV_REQUIRE(code != NC_EINVAL && code != EINVAL, BV_ERROR_INPUT,
               "%s: truncated, or not a NetCDF file", path);
    BV_TRY(bv_netcdf(file, code));
    file->open = true;
    BV_TRY(bv_arena_defer(arena, close_file, file));
    *opened = file;
    return bv_netcdf_check_classic(file);
}

BvError *bv_netcdf_create(BvArena *arena, const char *path, BvProvenance provenance,
                          BvNetcdf **created) {
    BvNetcdf *file = NULL;
    BV_REQUIRE(!strstr(path, "://"), BV_ERROR_INPUT, "%s: only local files are written", path);
    BV_NEW(arena, file, 1);
    BV_TRY(bv_arena_format(arena, &file->path, "%s", path));
    BV_TRY(bv_file_begin(arena, path, &file->aside));
    const char *local = NULL;
    BV_TRY(bv_arena_format(arena, &local, "%s%s", path[0] == '/' ? "" : "./", file->aside));
    BV_TRY(bv_netcdf(file, nc_create(local, NC_NETCDF4 | NC_CLOBBER, &file->id)));
    file->open = true;
    BV_TRY(bv_arena_defer(arena, close_file, file));
    int id = file->id;
    BV_TRY(bv_netcdf_put_text(file, id, NC_GLOBAL, "barovar_format", provenance.format));
    BV_TRY(bv_netcdf(file, nc_put_att_int(id, NC_GLOBAL, "barovar_format_version", NC_INT, 1,
                                          &provenance.version)));
    BV_TRY(bv_netcdf_put_text(file, id, NC_GLOBAL, "barovar_version", BAROVAR_VERSION));
    if (provenance.configuration)
        BV_TRY(bv_netcdf_put_text(file, id, NC_GLOBAL, "barovar_configuration",
                                  provenance.configuration));
    *created = file;
    return NULL;
}

BvError *bv_netcdf_commit(BvNetcdf *file) {
    file->open = false;
    BV_TRY(bv_netcdf(file, nc_close(file->id)));
    return bv_file_commit(file->aside, file->path);
}

/* How many numbers an attribute holds: 0 if it is absent, text, or longer than `room`. */
static size_t get_numbers(int group, int variable, const char *name, size_t room, double *numbers) {
    size_t length = 0;
    bool found = nc_inq_attlen(group, variable, name, &length) == NC_NOERR && length <= room &&
                 nc_get_att_double(group, variable, name, numbers) == NC_NOERR;
    return found ? length : 0;
}

static BvError *format_version(BvArena *arena, const BvNetcdf *file, const char *format, int newest,
                               int *version) {
    const char *name = NULL;
    double number = 0;
    *version = 0;
    BV_TRY(bv_netcdf_get_text(arena, file, file->id, NC_GLOBAL, "barovar_format", &name));
    if (!name || strcmp(name, format) != 0)
        return NULL;
    BV_REQUIRE(get_numbers(file->id, NC_GLOBAL, "barovar_format_version", 1, &number) &&
                   number >= 1,
               BV_ERROR_INPUT, "%s: barovar_format_version is missing or invalid", file->path);
    BV_REQUIRE(number <= newest, BV_ERROR_INPUT,
               "%s: has version %g of the %s format, and this barovar reads up to version %d; "
               "use a newer barovar",
               file->path, number, format, newest);
    *version = (int)number;
    return NULL;
}

BvError *bv_netcdf_format_version(const BvNetcdf *file, const char *format, int newest,
                                  int *version) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, format_version(&scratch, file, format, newest, version));
}

BvError *bv_netcdf_get_text(BvArena *arena, const BvNetcdf *file, int group, int variable,
                            const char *name, const char **text) {
    nc_type type = NC_NAT;
    size_t length = 0;
    *text = NULL;
    int code = nc_inq_att(group, variable, name, &type, &length);
    if (code == NC_ENOTATT)
        return NULL;
    BV_TRY(bv_netcdf(file, code));
    if (type == NC_CHAR) {
        char *characters = NULL;
        BV_NEW(arena, characters, length + 1);
        *text = characters;
        return bv_netcdf(file, nc_get_att_text(group, variable, name, characters));
    }
    if (type != NC_STRING || length == 0)
        return NULL;
    char **strings = NULL;
    BV_NEW(arena, strings, length);
    BV_TRY(bv_netcdf(file, nc_get_att_string(group, variable, name, strings)));
    BvError *error = bv_arena_format(arena, text, "%s", strings[0] ? strings[0] : "");
    nc_free_string(length, strings);
    return error;
}

BvError *bv_netcdf_put_text(const BvNetcdf *file, int group, int variable, const char *name,
                            const char *text) {
    return bv_netcdf(file, nc_put_att_text(group, variable, name, strlen(text), text));
}

enum {
    MOST_MISSING_VALUES = 16
};

/* How stored numbers become values. */
typedef struct {
    double missing[MOST_MISSING_VALUES + 1];
    size_t missing_count;
    double range[2];
    bool range_is_unpacked;
    double wrap; /* added to negative numbers of a variable marked _Unsigned */
    double scale, offset;
} Packing;

/* Bytes have none: all their 256 values may be meant. */
static double default_fill(nc_type type) {
    switch (type) {
    case NC_SHORT:
        return NC_FILL_SHORT;
    case NC_USHORT:
        return NC_FILL_USHORT;
    case NC_INT:
        return NC_FILL_INT;
    case NC_UINT:
        return NC_FILL_UINT;
    case NC_INT64:
        return (double)NC_FILL_INT64;
    case NC_UINT64:
        return (double)NC_FILL_UINT64;
    case NC_FLOAT:
    case NC_DOUBLE:
        return NC_FILL_DOUBLE;
    default:
        return NAN;
    }
}

static bool is_real_attribute(int group, int variable, const char *name) {
    nc_type type = NC_NAT;
    return nc_inq_atttype(group, variable, name, &type) == NC_NOERR &&
           (type == NC_FLOAT || type == NC_DOUBLE);
}

static void read_range(int group, int variable, nc_type type, bool packed, Packing *packing) {
    static const char *const names[] = {"valid_min", "valid_max", "valid_range"};
    bool real = false;
    for (size_t i = 0; i < BV_LENGTH(names); i++)
        if (get_numbers(group, variable, names[i], 1 + i / 2, &packing->range[i % 2]))
            real = is_real_attribute(group, variable, names[i]);
    /* CF wants the range in stored numbers, but older NCEP files give it unpacked, as reals. */
    packing->range_is_unpacked = real && packed && type != NC_FLOAT && type != NC_DOUBLE;
    for (int i = 0; i < 2; i++) {
        if (type == NC_FLOAT)
            packing->range[i] = (float)packing->range[i];
        if (!real && isfinite(packing->range[i]) && packing->range[i] < 0)
            packing->range[i] += packing->wrap;
    }
}

static BvError *read_packing(BvArena *arena, const BvNetcdf *file, int group, int variable,
                             Packing *packing) {
    nc_type type = NC_NAT;
    const char *is_unsigned = NULL;
    BV_TRY(bv_netcdf(file, nc_inq_vartype(group, variable, &type)));
    BV_TRY(bv_netcdf_get_text(arena, file, group, variable, "_Unsigned", &is_unsigned));
    *packing = (Packing){.range = {-INFINITY, INFINITY}, .scale = 1};
    if (is_unsigned && (is_unsigned[0] == 't' || is_unsigned[0] == 'T'))
        packing->wrap = type == NC_BYTE    ? 0x1p8
                        : type == NC_SHORT ? 0x1p16
                        : type == NC_INT   ? 0x1p32
                                           : 0;
    bool packed = false;
    for (int i = 0; i < 2; i++) {
        const char *name = i ? "add_offset" : "scale_factor";
        if (nc_inq_attid(group, variable, name, NULL) != NC_NOERR)
            continue;
        BV_REQUIRE(get_numbers(group, variable, name, 1, i ? &packing->offset : &packing->scale),
                   BV_ERROR_INPUT, "%s: a %s is not one number", file->path, name);
        packed = true;
    }
    /* Packers use the whole range of the type, the default fill value included. */
    if (!get_numbers(group, variable, "_FillValue", 1, packing->missing))
        packing->missing[0] = packed || packing->wrap ? NAN : default_fill(type);
    packing->missing_count = 1 + get_numbers(group, variable, "missing_value", MOST_MISSING_VALUES,
                                             packing->missing + 1);
    for (size_t i = 0; i < packing->missing_count; i++) {
        if (type == NC_FLOAT)
            packing->missing[i] = (float)packing->missing[i];
        if (packing->wrap && packing->missing[i] < 0)
            packing->missing[i] += packing->wrap;
    }
    read_range(group, variable, type, packed, packing);
    return NULL;
}

static double unpack(const Packing *packing, double stored) {
    if (stored < 0)
        stored += packing->wrap;
    for (size_t i = 0; i < packing->missing_count; i++)
        if (stored == packing->missing[i])
            return NAN;
    bool plain = packing->scale == 1 && packing->offset == 0;
    double value = plain ? stored : stored * packing->scale + packing->offset;
    double tested = packing->range_is_unpacked ? value : stored;
    return tested < packing->range[0] || tested > packing->range[1] ? NAN : value;
}

static BvError *get_values(BvArena *arena, const BvNetcdf *file, int group, int variable,
                           const size_t *start, const size_t *count, double *values) {
    int rank = 0, dimensions[NC_MAX_VAR_DIMS];
    BV_TRY(bv_netcdf(file, nc_inq_var(group, variable, NULL, NULL, &rank, dimensions, NULL)));
    size_t total = 1;
    for (int i = 0; i < rank; i++) {
        size_t length = count ? count[i] : 0;
        if (!count)
            BV_TRY(bv_netcdf(file, nc_inq_dimlen(group, dimensions[i], &length)));
        total *= length;
    }
    if (total == 0)
        return NULL;
    Packing packing = {0};
    BV_TRY(read_packing(arena, file, group, variable, &packing));
    BV_TRY(bv_netcdf(file, count ? nc_get_vara_double(group, variable, start, count, values)
                                 : nc_get_var_double(group, variable, values)));
    for (size_t i = 0; i < total; i++)
        values[i] = unpack(&packing, values[i]);
    return NULL;
}

BvError *bv_netcdf_get_values(const BvNetcdf *file, int group, int variable, const size_t *start,
                              const size_t *count, double *values) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch,
                           get_values(&scratch, file, group, variable, start, count, values));
}
