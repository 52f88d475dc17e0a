#include "model/fields/regrid.h"

#include "base/constants.h"

#include <math.h>
#include <string.h>

int bv_regrid_rows(int rows, int truncation) {
    return (rows + truncation + 5) / 4 * 2;
}

/* [column][order][cos, sin]. Plain sums take the place of an FFT here because few orders are wanted
 * and any length may come, for which no plan is known to give the same bits everywhere. */
static BvError *make_waves(BvArena *arena, int columns, double origin, int orders, double **waves) {
    BV_NEW(arena, *waves, 2 * (size_t)orders * (size_t)columns);
    double *next = *waves;
    for (int column = 0; column < columns; column++)
        for (int m = 0; m < orders; m++) {
            double turns = (double)((int64_t)m * column % columns) / columns;
            double angle = 2 * BV_PI * remainder(turns + m * origin / 360, 1);
            *next++ = cos(angle);
            *next++ = sin(angle);
        }
    return NULL;
}

/* `spectra` is [row][order][cos, sin]. */
static BvError *analyse_rows(BvArena *arena, const BvGlobalGrid *grid, const double *values,
                             int orders, double *spectra) {
    size_t width = 2 * (size_t)orders;
    double *waves = NULL;
    BV_TRY(make_waves(arena, grid->columns, grid->origin, orders, &waves));
    for (int row = 0; row < grid->rows; row++, values += grid->columns, spectra += width) {
        /* Taking out a constant keeps the rounding of a large mean out of the waves. */
        for (int column = 0; column < grid->columns; column++) {
            double value = values[column] - values[0];
            for (size_t k = 0; k < width; k++)
                spectra[k] += value * waves[width * column + k];
        }
        for (int k = 0; k < 2 * orders; k++)
            spectra[k] *= (k < 2 || k / 2 * 2 == grid->columns ? 1.0 : 2.0) / grid->columns;
        spectra[0] += values[0];
    }
    return NULL;
}

typedef struct {
    int first, count; /* of the source's rows */
    bool odd;         /* the polynomial is multiplied by cos(lat), so polar rows say nothing */
    long double *sines;
    double *cosines, *weights;
} Nodes;

static long double sine_of(double latitude) {
    return sinl(latitude * acosl(-1) / 180);
}

static double cosine_of(double latitude) {
    return sin((90 - fabs(latitude)) * BV_DEGREE);
}

/* Barycentric weights. Partial products leave the range of a double, but whole ones do not. */
static BvError *make_nodes(BvArena *arena, const BvGlobalGrid *grid, bool odd, Nodes *nodes) {
    int first = odd && grid->latitudes[0] > 90 - 1e-9;
    int count = grid->rows - first - (odd && grid->latitudes[grid->rows - 1] < 1e-9 - 90);
    *nodes = (Nodes){.first = first, .count = count, .odd = odd};
    BV_NEW(arena, nodes->sines, count);
    BV_NEW(arena, nodes->cosines, count);
    BV_NEW(arena, nodes->weights, count);
    for (int i = 0; i < count; i++) {
        nodes->sines[i] = sine_of(grid->latitudes[first + i]);
        nodes->cosines[i] = cosine_of(grid->latitudes[first + i]);
    }
    for (int i = 0; i < count; i++) {
        double product = 1;
        int exponent = 0;
        for (int j = 0; j < count; j++) {
            int gained = 0;
            if (j != i)
                product = frexp(product * 2 * (double)(nodes->sines[i] - nodes->sines[j]), &gained);
            exponent += gained;
        }
        nodes->weights[i] = ldexp(1 / product, -exponent);
    }
    return NULL;
}

/* Each node's share in the value at `latitude`. */
static void shares_at(const Nodes *nodes, double latitude, double *shares) {
    long double sine = sine_of(latitude), sum = 0;
    for (int i = 0; i < nodes->count; i++) {
        double distance = (double)(sine - nodes->sines[i]);
        if (distance == 0) {
            memset(shares, 0, (size_t)nodes->count * sizeof *shares);
            shares[i] = 1;
            return;
        }
        shares[i] = nodes->weights[i] / distance;
        sum += shares[i];
    }
    double scale = (nodes->odd ? cosine_of(latitude) : 1) / (double)sum;
    for (int i = 0; i < nodes->count; i++)
        shares[i] *= nodes->odd ? scale / nodes->cosines[i] : scale;
}

static BvError *interpolate(BvArena *arena, const BvGlobalGrid *from, const double *input,
                            bool wind, int orders, const BvGrid *to, double *output) {
    size_t width = 2 * (size_t)orders;
    double *spectra = NULL, *spectrum = NULL, *shares = NULL, *waves = NULL;
    Nodes nodes[2]; /* for even and odd orders */
    BV_NEW(arena, spectra, width * (size_t)from->rows);
    BV_NEW(arena, spectrum, width);
    BV_NEW(arena, shares, from->rows);
    BV_TRY(analyse_rows(arena, from, input, orders, spectra));
    BV_TRY(make_waves(arena, to->columns, 0, orders, &waves));
    for (int parity = 0; parity < 2; parity++)
        BV_TRY(make_nodes(arena, from, (parity == 1) != wind, &nodes[parity]));
    for (int row = 0; row < to->rows; row++) {
        memset(spectrum, 0, width * sizeof *spectrum);
        for (size_t parity = 0; parity < 2; parity++) {
            shares_at(&nodes[parity], to->latitudes[row], shares);
            for (int i = 0; i < nodes[parity].count; i++) {
                const double *source = spectra + width * (size_t)(nodes[parity].first + i);
                for (size_t k = 2 * parity; k < width; k += 4) {
                    spectrum[k] += shares[i] * source[k];
                    spectrum[k + 1] += shares[i] * source[k + 1];
                }
            }
        }
        for (int column = 0; column < to->columns; column++) {
            const double *wave = waves + width * (size_t)column;
            double cosines = 0, sines = 0;
            for (size_t k = width; k > 0; k -= 2) { /* the smallest terms first */
                cosines += spectrum[k - 2] * wave[k - 2];
                sines += spectrum[k - 1] * wave[k - 1];
            }
            *output++ = cosines + sines;
        }
    }
    return NULL;
}

BvError *bv_regrid(const BvGlobalGrid *from, const double *input, bool wind, int truncation,
                   const BvGrid *to, double *output) {
    bool same = from->rows == to->rows && from->columns == to->columns && from->origin == 0;
    for (int row = 0; same && row < to->rows; row++)
        same = from->latitudes[row] == to->latitudes[row];
    if (same) {
        memcpy(output, input, (size_t)to->rows * (size_t)to->columns * sizeof *output);
        return NULL;
    }
    BvArena scratch = {0};
    int orders = 1 + (truncation < from->columns / 2 ? truncation : from->columns / 2);
    return bv_arena_finish(&scratch, interpolate(&scratch, from, input, wind, orders, to, output));
}
