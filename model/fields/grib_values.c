#include "model/fields/grib_values.h"

#include "model/fields/global_grid.h"
#include "model/fields/quantities.h"
#include "model/sphere/sphere.h"

#include <math.h>
#include <string.h>

#ifdef BAROVAR_ECCODES
/* Of rows, columns or wavenumbers: a grid of 1.2 km, and few enough that their product is an int.
 */
enum {
    LONGEST_SIDE = 1 << 15
};

BvGribText bv_grib_text(const codes_handle *handle, const char *key) {
    BvGribText value = {""};
    size_t size = sizeof value.text;
    if (codes_get_string(handle, key, value.text, &size) || bv_word_among(value.text, "unknown ~"))
        value.text[0] = '\0';
    return value;
}

static BvError *get_side(const codes_handle *handle, const char *key, int *side) {
    long value = bv_eccodes_long(handle, key, 0);
    BV_REQUIRE(value >= 1 && value <= LONGEST_SIDE, BV_ERROR_INPUT,
               "its grid has %s = %ld, which is not from 1 to %d", key, value, LONGEST_SIDE);
    *side = (int)value;
    return NULL;
}

static BvError *get_degrees(const codes_handle *handle, const char *key, double *degrees) {
    return bv_eccodes(codes_get_double(handle, key, degrees), key);
}

/* From the ends, because the stated increment is rounded, and its error would add up. */
static BvError *even_axis(BvArena *arena, double first, double span, int count, double **axis) {
    BV_NEW(arena, *axis, count);
    for (int i = 0; i < count; i++)
        (*axis)[i] = first + (i ? span * i / (count - 1) : 0);
    return NULL;
}

static BvError *get_latitudes(BvArena *arena, const codes_handle *handle, bool gaussian,
                              BvRecord *record) {
    double first = 0, last = 0;
    BV_TRY(get_side(handle, "Nj", &record->rows));
    BV_TRY(get_degrees(handle, "latitudeOfFirstGridPointInDegrees", &first));
    BV_TRY(get_degrees(handle, "latitudeOfLastGridPointInDegrees", &last));
    int rows = record->rows;
    BV_TRY(even_axis(arena, first, last - first, rows, &record->latitudes));
    if (!gaussian || rows % 2 || rows / 2 != bv_eccodes_long(handle, "N", 0))
        return NULL; /* the ends of part of a Gaussian grid show that it is regional */
    BvGrid grid = {0};
    BV_TRY(bv_gaussian_grid(arena, rows, 1, &grid));
    for (int row = 0; row < rows; row++)
        record->latitudes[row] = grid.latitudes[first > last ? row : rows - 1 - row];
    return NULL;
}

static BvError *get_longitudes(BvArena *arena, const codes_handle *handle, BvRecord *record) {
    double first = 0, last = 0, sense = bv_eccodes_long(handle, "iScansNegatively", 0) ? -1 : 1;
    BV_TRY(get_degrees(handle, "longitudeOfFirstGridPointInDegrees", &first));
    BV_TRY(get_degrees(handle, "longitudeOfLastGridPointInDegrees", &last));
    double span = sense * (last - first), step = 360.0 / record->columns;
    span += span <= 0 ? 360 : 0;
    /* Writers of octahedral grids differ on which row the last longitude belongs to. */
    double slack = record->layout == BV_LAYOUT_REDUCED ? 1.01 * step : 2e-3;
    if (fabs(span + step - 360) < slack)
        span = 360 - step;
    return even_axis(arena, first, sense * span, record->columns, &record->longitudes);
}

static BvError *get_row_lengths(BvArena *arena, const codes_handle *handle, BvRecord *record) {
    size_t count = (size_t)record->rows;
    long *lengths = NULL;
    BV_NEW(arena, lengths, count);
    BV_NEW(arena, record->row_lengths, count);
    BV_TRY(bv_eccodes(codes_get_long_array(handle, "pl", lengths, &count), "pl"));
    record->layout = BV_LAYOUT_REDUCED;
    for (int row = 0; row < record->rows; row++) {
        BV_REQUIRE(lengths[row] >= 1 && lengths[row] <= LONGEST_SIDE, BV_ERROR_INPUT,
                   "is regional or damaged: row %d of its reduced grid has %ld points", row + 1,
                   lengths[row]);
        record->row_lengths[row] = (int)lengths[row];
        record->columns = lengths[row] > record->columns ? (int)lengths[row] : record->columns;
    }
    BV_REQUIRE(!bv_eccodes_long(handle, "iScansNegatively", 0) &&
                   !bv_eccodes_long(handle, "alternativeRowScanning", 0),
               BV_ERROR_INPUT, "is on a reduced grid with rows that run westward; remap it");
    return NULL;
}

static BvError *get_truncation(const codes_handle *handle, BvRecord *record) {
    record->layout = BV_LAYOUT_HARMONICS;
    BV_TRY(get_side(handle, "J", &record->truncation));
    BV_REQUIRE(bv_eccodes_long(handle, "K", 0) == record->truncation &&
                   bv_eccodes_long(handle, "M", 0) == record->truncation,
               BV_ERROR_INPUT, "its spectral truncation is not triangular");
    return NULL;
}

BvError *bv_grib_geometry(BvArena *arena, const codes_handle *handle, BvRecord *record) {
    BvGribText type = bv_grib_text(handle, "gridType");
    *record = (BvRecord){0};
    if (!strcmp(type.text, "sh"))
        return get_truncation(handle, record);
    BV_REQUIRE(!bv_word_among(type.text, "lambert lambert_lam lambert_azimuthal_equal_area albers "
                                         "mercator polar_stereographic space_view"),
               BV_ERROR_INPUT, "is regional, not global: its grid is %s; use a global field",
               type.text);
    BV_REQUIRE(bv_word_among(type.text, "regular_ll regular_gg reduced_gg"), BV_ERROR_INPUT,
               "its grid, '%s', is no global regular or Gaussian one; remap it to one that is",
               type.text);
    BV_TRY(get_latitudes(arena, handle, strcmp(type.text, "regular_ll") != 0, record));
    BV_TRY(strcmp(type.text, "reduced_gg") ? get_side(handle, "Ni", &record->columns)
                                           : get_row_lengths(arena, handle, record));
    BV_TRY(get_longitudes(arena, handle, record));
    BvGlobalGrid grid = {0};
    return bv_global_grid(arena, record, &grid);
}

/* Values may be stored column by column, and every second line backwards. */
static BvError *order_by_rows(BvArena *arena, const codes_handle *handle, BvRecord *record) {
    bool by_columns = bv_eccodes_long(handle, "jPointsAreConsecutive", 0);
    bool to_and_fro = bv_eccodes_long(handle, "alternativeRowScanning", 0);
    if (!by_columns && !to_and_fro)
        return NULL;
    size_t rows = (size_t)record->rows, columns = (size_t)record->columns;
    size_t lines = by_columns ? columns : rows, length = by_columns ? rows : columns;
    const double *next = record->values;
    BV_NEW(arena, record->values, rows * columns);
    for (size_t line = 0; line < lines; line++)
        for (size_t i = 0; i < length; i++) {
            size_t along = to_and_fro && line % 2 ? length - 1 - i : i;
            record->values[by_columns ? along * columns + line : line * columns + along] = *next++;
        }
    return NULL;
}

BvError *bv_grib_values(BvArena *arena, codes_handle *handle, BvRecord *record) {
    const double missing = 1e30; /* the default, 9999, may be a height */
    size_t size = 0;
    BV_TRY(bv_grib_geometry(arena, handle, record));
    BV_TRY(bv_eccodes(codes_set_double(handle, "missingValue", missing), "missingValue"));
    BV_TRY(bv_eccodes(codes_get_size(handle, "values", &size), "values"));
    BV_REQUIRE(size == bv_record_size(record), BV_ERROR_INPUT,
               "is regional or damaged: it has %zu values, where its global grid has %zu", size,
               bv_record_size(record));
    BV_NEW(arena, record->values, size);
    BV_TRY(bv_eccodes(codes_get_double_array(handle, "values", record->values, &size), "values"));
    for (size_t i = 0; i < size; i++)
        if (record->values[i] == missing)
            record->values[i] = NAN;
    return record->layout == BV_LAYOUT_FULL ? order_by_rows(arena, handle, record) : NULL;
}
#endif
