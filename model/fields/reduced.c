#include "model/fields/reduced.h"

#include "base/constants.h"
#include "model/fields/global_grid.h"

#include <math.h>

typedef struct {
    double cosine, sine;
} Phase;

static void fill_circle(int count, Phase *circle) {
    for (int i = 0; i < count; i++)
        circle[i] = (Phase){cos(2 * BV_PI * i / count), sin(2 * BV_PI * i / count)};
}

/* The amplitudes of wavenumber `m` in `count` values, the first of them at point `first` of the
 * circle. As in regrid.c, plain sums give the same bits everywhere, for any length. */
static Phase amplitudes(const double *values, int count, int first, const Phase *circle, int m) {
    Phase sum = {0, 0};
    int at = (int)((int64_t)m * first % count);
    for (int i = 0; i < count; i++) {
        sum.cosine += (values[i] - values[0]) * circle[at].cosine;
        sum.sine += (values[i] - values[0]) * circle[at].sine;
        at += at + m < count ? m : m - count;
    }
    double weight = (m == 0 || 2 * m == count ? 1.0 : 2.0) / count;
    return (Phase){weight * sum.cosine + (m == 0 ? values[0] : 0), weight * sum.sine};
}

static void add_wave(Phase wave, int m, int count, const Phase *circle, double *values) {
    for (int i = 0, at = 0; i < count; i++, at = (at + m) % count)
        values[i] += wave.cosine * circle[at].cosine + wave.sine * circle[at].sine;
}

/* Each row's points are multiples of its step, from the first at or east of the western edge, which
 * edition 1 of GRIB rounds to a thousandth of a degree. */
static int first_point(double west, int count) {
    int first = (int)ceil((fmod(west, 360) - 1e-3) * count / 360);
    return (first % count + count) % count;
}

static BvError *require_whole(const BvRecord *record) {
    size_t at = 0, holes = 0;
    double latitude = 0, longitude = 0;
    for (int row = 0; row < record->rows; row++) {
        int count = record->row_lengths[row], first = first_point(record->longitudes[0], count);
        for (int i = 0; i < count; i++)
            if (bv_is_hole(record->values[at++]) && holes++ == 0) {
                latitude = record->latitudes[row];
                longitude = 360.0 * ((first + i) % count) / count;
            }
    }
    return bv_require_no_holes(holes, at, latitude, longitude);
}

BvError *bv_reduced_to_full(BvArena *arena, int truncation, BvRecord *record) {
    BvGlobalGrid grid = {0};
    BV_TRY(bv_global_grid(arena, record, &grid));
    BV_TRY(require_whole(record));
    BvRecord full = {
        .rows = record->rows, .columns = 2 * truncation + 2, .latitudes = record->latitudes};
    Phase *from = NULL, *to = NULL;
    BV_NEW(arena, from, record->columns);
    BV_NEW(arena, to, full.columns);
    BV_NEW(arena, full.longitudes, full.columns);
    BV_NEW(arena, full.values, (size_t)full.rows * (size_t)full.columns);
    fill_circle(full.columns, to);
    for (int i = 0; i < full.columns; i++)
        full.longitudes[i] = 360.0 * i / full.columns;
    const double *values = record->values;
    for (int row = 0; row < record->rows; row++) {
        int count = record->row_lengths[row], first = first_point(record->longitudes[0], count);
        fill_circle(count, from);
        for (int m = truncation < count / 2 ? truncation : count / 2; m >= 0; m--)
            add_wave(amplitudes(values, count, first, from, m), m, full.columns, to,
                     full.values + (size_t)row * (size_t)full.columns);
        values += count;
    }
    *record = full;
    return NULL;
}
