#include "model/fields/global_grid.h"

#include "model/sphere/sphere.h"

#include <math.h>
#include <stdlib.h>

/* How far, in grid steps, rounding in a file may have moved a coordinate. */
static const double SLACK = 0.03;

typedef struct {
    double degrees;
    int index;
} Point;

static int ascending(const void *left, const void *right) {
    const Point *a = left, *b = right;
    return a->degrees != b->degrees ? (a->degrees > b->degrees) - (a->degrees < b->degrees)
                                    : a->index - b->index;
}

static BvError *order_columns(BvArena *arena, const BvRecord *record, BvGlobalGrid *grid) {
    Point *points = NULL;
    double same = 1e-4; /* degrees: a cyclic column, in single precision */
    BV_NEW(arena, points, record->columns);
    BV_NEW(arena, grid->column_in_record, record->columns);
    for (int i = 0; i < record->columns; i++) {
        double longitude = record->longitudes[i];
        BV_REQUIRE(fabs(longitude) <= 1080, BV_ERROR_INPUT, "has a longitude of %g", longitude);
        points[i] = (Point){longitude - 360 * floor((longitude + same) / 360), i};
    }
    qsort(points, (size_t)record->columns, sizeof *points, ascending);
    int count = 0;
    for (int i = 0; i < record->columns; i++)
        if (count == 0 || points[i].degrees - points[count - 1].degrees > same)
            points[count++] = points[i];
    double step = 360.0 / count, widest = 0, worst = 0;
    int east = 0; /* the column before the widest gap */
    for (int i = 0; i < count; i++) {
        double gap = points[(i + 1) % count].degrees - points[i].degrees + 360 * (i + 1 == count);
        east = gap > widest ? i : east;
        widest = fmax(widest, gap);
        worst = fmax(worst, fabs(points[i].degrees - points[0].degrees - i * step));
        grid->column_in_record[i] = points[i].index;
    }
    BV_REQUIRE(count >= 3 && widest < 1.4 * step, BV_ERROR_INPUT,
               "is regional, not global: its longitudes span only %g to %g; use a global field",
               record->longitudes[points[(east + 1) % count].index],
               record->longitudes[points[east].index]);
    BV_REQUIRE(worst <= SLACK * step, BV_ERROR_INPUT,
               "its longitudes are not evenly spaced; remap it to a regular or Gaussian grid");
    grid->columns = count;
    grid->origin = points[0].degrees;
    return NULL;
}

static double misfit(int rows, const double *latitudes, const double *ideal) {
    double worst = 0;
    for (int row = 0; row < rows; row++)
        worst = fmax(worst, fabs(latitudes[row] - ideal[row]));
    return worst;
}

/* Evenly spaced latitudes like the given ones. Finite-volume grids label a polar cap by a latitude
 * within it, which is moved to the pole. */
static void fit_regular(int rows, double *latitudes, double *regular) {
    double step = (latitudes[1] - latitudes[rows - 2]) / (rows - 3);
    double ends[2] = {latitudes[1] + step, latitudes[rows - 2] - step};
    for (int south = 0; south < 2; south++) {
        double pole = south ? -90 : 90, *given = &latitudes[south ? rows - 1 : 0];
        if (fabs(ends[south] - pole) <= SLACK * step && fabs(*given - pole) <= step / 2)
            ends[south] = *given = pole;
    }
    for (int row = 0; row < rows; row++)
        regular[row] = ends[0] + (ends[1] - ends[0]) * row / (rows - 1);
}

static BvError *order_rows(BvArena *arena, const BvRecord *record, BvGlobalGrid *grid) {
    int rows = grid->rows = record->rows;
    Point *points = NULL;
    double *latitudes = NULL, *regular = NULL;
    BV_NEW(arena, points, rows);
    BV_NEW(arena, latitudes, rows);
    BV_NEW(arena, regular, rows);
    BV_NEW(arena, grid->row_in_record, rows);
    for (int row = 0; row < rows; row++) {
        BV_REQUIRE(fabs(record->latitudes[row]) <= 90.001, BV_ERROR_INPUT, "has a latitude of %g",
                   record->latitudes[row]);
        points[row] = (Point){-record->latitudes[row], row};
    }
    qsort(points, (size_t)rows, sizeof *points, ascending);
    for (int row = 0; row < rows; row++) {
        latitudes[row] = -points[row].degrees;
        grid->row_in_record[row] = points[row].index;
    }
    double north = latitudes[0], south = latitudes[rows - 1];
    double step = rows > 1 ? (north - south) / (rows - 1) : 0;
    BV_REQUIRE(90 - fmin(north, -south) <= (1 + SLACK) * step, BV_ERROR_INPUT,
               "is regional, not global: its latitudes span only %g to %g; use a global field",
               south, north);
    BV_REQUIRE(rows >= 4, BV_ERROR_INPUT, "has only %d latitudes", rows);
    fit_regular(rows, latitudes, regular);
    grid->latitudes = regular;
    double worst = misfit(rows, latitudes, regular);
    if (worst > 1e-3 * step || fabs(90 - north - 0.76 * step) < 0.1 * step) {
        BvGrid gaussian = {0};
        BV_TRY(bv_gaussian_grid(arena, rows, grid->columns, &gaussian));
        if (misfit(rows, latitudes, gaussian.latitudes) < worst)
            grid->latitudes = gaussian.latitudes;
    }
    BV_REQUIRE(misfit(rows, latitudes, grid->latitudes) <= SLACK * step, BV_ERROR_INPUT,
               "its latitudes are neither evenly spaced nor Gaussian; remap it to a grid that is");
    return NULL;
}

BvError *bv_global_grid(BvArena *arena, const BvRecord *record, BvGlobalGrid *grid) {
    BV_REQUIRE(record->rows > 0 && record->columns > 0, BV_ERROR_INPUT, "its grid is empty");
    BV_TRY(order_columns(arena, record, grid));
    return order_rows(arena, record, grid);
}

BvError *bv_global_values(BvArena *arena, const BvRecord *record, const BvGlobalGrid *grid,
                          double scale, double offset, double **values) {
    size_t size = (size_t)grid->rows * (size_t)grid->columns, holes = 0, first = 0;
    BV_NEW(arena, *values, size);
    double *next = *values;
    for (int row = 0; row < grid->rows; row++)
        for (int column = 0; column < grid->columns; column++) {
            size_t at = (size_t)grid->row_in_record[row] * (size_t)record->columns +
                        (size_t)grid->column_in_record[column];
            if (bv_is_hole(record->values[at]) && holes++ == 0)
                first = at;
            *next++ = record->values[at] * scale + offset;
        }
    return bv_require_no_holes(holes, size, record->latitudes[first / (size_t)record->columns],
                               record->longitudes[first % (size_t)record->columns]);
}

BvError *bv_require_no_holes(size_t holes, size_t size, double latitude, double longitude) {
    BV_REQUIRE(holes == 0, BV_ERROR_INPUT,
               "has holes: %zu of %zu values are missing, the first at latitude %g, longitude %g; "
               "fill them, or use a level above the ground",
               holes, size, latitude, longitude);
    return NULL;
}
