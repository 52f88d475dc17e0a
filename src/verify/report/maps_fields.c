/* From an analysis on its Gaussian grid to the regular grid of the maps, bilinearly. */
#include "verify/report/maps_parts.h"

#include "base/netcdf.h"

#include <math.h>

typedef struct {
    const char *key;
    const char *variables[2]; /* with a second, the layer is the length of the vector */
    int width;                /* bytes; maps_parts.h has their sums */
    bool component;           /* of a vector, so it has no one value at a pole */
} Layer;

static const Layer layers[] = {
    {"height", {"height"}, 2, false},
    {"u", {"u"}, 1, true},
    {"v", {"v"}, 1, true},
    {"height_increment", {"height_increment"}, 1, false},
    {"wind_increment", {"u_increment", "v_increment"}, 1, false},
    {"height_error", {"height_error"}, 1, false},
    {"wind_error", {"u_error", "v_error"}, 1, false},
    {"height_spread", {"height_spread"}, 1, false},
    {"wind_spread", {"u_spread", "v_spread"}, 1, false},
};

/* The file's rows, from north to south, with a row added at each pole. */
typedef struct {
    BvNetcdf *file;
    size_t rows, columns;
    double *latitudes, *values, *second;
} Source;

static BvError *length_of(const BvNetcdf *file, const char *name, size_t *length) {
    int dimension = 0;
    BV_TRY(bv_netcdf(file, nc_inq_dimid(file->id, name, &dimension)));
    BV_TRY(bv_netcdf(file, nc_inq_dimlen(file->id, dimension, length)));
    BV_REQUIRE(*length > 1, BV_ERROR_INPUT, "%s: its fields are not on a globe", file->path);
    return NULL;
}

BvError *bv_maps_file_columns(BvArena *arena, const char *path, int *columns) {
    BvNetcdf *file = NULL;
    size_t length = 0;
    BV_TRY(bv_netcdf_open(arena, path, &file));
    BV_TRY(length_of(file, "lon", &length));
    *columns = (int)length;
    return NULL;
}

/* Reads the first record of a variable of `rank` dimensions, if the file has it. */
static BvError *read_variable(const Source *source, const char *name, int rank, double *values,
                              bool *found) {
    const BvNetcdf *file = source->file;
    int variable = 0, actual = 0;
    *found = nc_inq_varid(file->id, name, &variable) == NC_NOERR &&
             nc_inq_varndims(file->id, variable, &actual) == NC_NOERR && actual == rank;
    size_t start[3] = {0}, count[3] = {1, source->rows - 2, source->columns};
    if (!*found)
        return NULL;
    return bv_netcdf_get_values(file, file->id, variable, start, count + (rank == 1), values);
}

static BvError *open_source(BvArena *arena, const char *path, Source *source) {
    BV_TRY(bv_netcdf_open(arena, path, &source->file));
    BV_TRY(length_of(source->file, "lat", &source->rows));
    BV_TRY(length_of(source->file, "lon", &source->columns));
    source->rows += 2;
    BV_NEW(arena, source->latitudes, source->rows);
    BV_NEW(arena, source->values, source->rows * source->columns);
    BV_NEW(arena, source->second, source->rows * source->columns);
    bool usable = false;
    BV_TRY(read_variable(source, "lat", 1, source->latitudes + 1, &usable));
    source->latitudes[0] = 90;
    source->latitudes[source->rows - 1] = -90;
    for (size_t row = 1; row < source->rows; row++)
        usable = usable && source->latitudes[row] < source->latitudes[row - 1];
    BV_REQUIRE(usable, BV_ERROR_INPUT, "%s: its latitudes do not fall from north to south", path);
    return NULL;
}

static void fill_pole(size_t columns, const double *nearest, bool component, double *pole) {
    double mean = 0;
    for (size_t column = 0; column < columns; column++)
        mean += nearest[column] / (double)columns;
    for (size_t column = 0; column < columns; column++)
        pole[column] = component ? nearest[column] : mean;
}

static BvError *read_layer(const Source *source, const Layer *layer, bool *found) {
    size_t columns = source->columns, count = (source->rows - 2) * columns;
    double *values = source->values + columns;
    BV_TRY(read_variable(source, layer->variables[0], 3, values, found));
    if (*found && layer->variables[1]) {
        BV_TRY(read_variable(source, layer->variables[1], 3, source->second, found));
        for (size_t i = 0; i < count; i++)
            values[i] = hypot(values[i], source->second[i]);
    }
    fill_pole(columns, values, layer->component, source->values);
    fill_pole(columns, values + count - columns, layer->component, values + count);
    return NULL;
}

static double blend(double first, double second, double share) {
    return first + share * (second - first);
}

static void resample(const Source *source, int columns, double *values) {
    const double *latitudes = source->latitudes;
    double spacing = 360.0 / columns;
    size_t above = 0;
    for (int row = 0; row <= columns / 2; row++) {
        double latitude = 90 - row * spacing;
        while (above + 2 < source->rows && latitudes[above + 1] > latitude)
            above++;
        double down = (latitudes[above] - latitude) / (latitudes[above] - latitudes[above + 1]);
        const double *north = source->values + above * source->columns;
        const double *south = north + source->columns;
        for (int column = 0; column < columns; column++) {
            double place = (0.5 + (double)column / columns) * (double)source->columns;
            size_t west = (size_t)place % source->columns, east = (west + 1) % source->columns;
            double across = place - floor(place);
            *values++ = blend(blend(north[west], north[east], across),
                              blend(south[west], south[east], across), down);
        }
    }
}

BvError *bv_maps_fields(BvArena *arena, const char *path, int columns, json_t *frame) {
    Source source = {0};
    double *values = NULL;
    BV_TRY(open_source(arena, path, &source));
    BV_NEW(arena, values, bv_maps_points(columns));
    for (size_t i = 0; i < BV_LENGTH(layers); i++) {
        bool found = false;
        BV_TRY(read_layer(&source, &layers[i], &found));
        if (!found)
            continue;
        resample(&source, columns, values);
        BV_TRY(bv_maps_pack(arena, json_object_get(frame, "fields"), layers[i].key, values,
                            bv_maps_points(columns), layers[i].width));
    }
    return NULL;
}
