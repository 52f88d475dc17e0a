#include "model/sphere/spectral_pairs.h"

#include "base/constants.h"
#include "model/sphere/balance.h"
#include "model/sphere/spectral_maps.h"

#include <math.h>

/* Covariances of two isotropic fields, as functions of the cosine of the distance. The number is
 * the order of the derivative by it. P and X are streamfunction and velocity potential over the
 * Earth's radius, and H is unbalanced height. */
enum {
    AA0,
    HH0,
    AC1,
    AP1,
    CC1,
    CC2,
    CP1,
    CP2,
    PP1,
    PP2,
    XX1,
    XX2,
    KERNELS
};
static const int derivative[KERNELS] = {0, 0, 1, 1, 1, 2, 1, 2, 1, 2, 1, 2};

enum {
    INTERVALS_A_DEGREE = 64, /* cubics then miss even the last degree by less than 1e-6 */
    EAST = 0,
    NORTH = 1
};

typedef struct {
    double of[KERNELS];
} Kernels;

typedef struct {
    BvFrame frame;
    double maps[3];
} Place;

typedef struct {
    size_t place;
    BvField field;
} Sample;

/* The table is even in w = 2 sin((angle - pi/2) / 2), which runs from -sqrt(2) to sqrt(2) nearly as
 * the angle does, and takes no trigonometry. It has one more node before, and two after. */
typedef struct {
    Kernels *table;
    double step;
    Place *places;
    Sample *samples;
} Pairs;

/* What degree n adds to each kernel, as a factor on its Legendre polynomial. */
static Kernels spectrum(const BvSpectralStatistics *statistics, int n) {
    double height = statistics->variance[BV_STATE_HEIGHT][n];
    if (n == 0)
        return (Kernels){{[HH0] = height}};
    int last = statistics->truncation;
    double up = n < last ? statistics->balance[n + 1] * bv_balance_coupling(n + 1, last) : 0;
    double down = statistics->balance[n - 1] * bv_balance_coupling(n, last);
    double a = (up * (n + 1) + down * n) / (2 * n + 1), c = (down - up) / (2 * n + 1);
    double p = -BV_EARTH_RADIUS / (n * (n + 1.0));
    double vorticity = statistics->variance[BV_STATE_VORTICITY][n];
    double cc = vorticity * c * c, cp = vorticity * c * p, pp = vorticity * p * p;
    double xx = statistics->variance[BV_STATE_DIVERGENCE][n] * p * p;
    return (Kernels){{vorticity * a * a, height, vorticity * a * c, vorticity * a * p, cc, cc, cp,
                      cp, pp, pp, xx, xx}};
}

static Kernels sum_degrees(const Kernels *spectra, int truncation, double cosine) {
    Kernels sum = {{0}};
    double before = 0, legendre[3] = {1, 0, 0}; /* the polynomial and two derivatives */
    for (int n = 0; n <= truncation; n++) {
        for (int k = 0; k < KERNELS; k++)
            sum.of[k] += spectra[n].of[k] * legendre[derivative[k]];
        double next = ((2 * n + 1) * cosine * legendre[0] - n * before) / (n + 1);
        legendre[2] = cosine * legendre[2] + (n + 2) * legendre[1];
        legendre[1] = cosine * legendre[1] + (n + 1) * legendre[0];
        before = legendre[0];
        legendre[0] = next;
    }
    return sum;
}

static BvError *tabulate(BvArena *arena, const BvSpectralStatistics *statistics, Pairs *pairs) {
    int intervals = INTERVALS_A_DEGREE * (statistics->truncation + 1);
    Kernels *spectra = NULL;
    BV_NEW(arena, spectra, (size_t)statistics->truncation + 1);
    BV_NEW(arena, pairs->table, (size_t)intervals + 4);
    for (int n = 0; n <= statistics->truncation; n++)
        spectra[n] = spectrum(statistics, n);
    pairs->step = 2 * sqrt(2) / intervals;
    for (int i = 0; i < intervals + 4; i++) {
        double w = (i - 1) * pairs->step - sqrt(2);
        pairs->table[i] = sum_degrees(spectra, statistics->truncation, -w * sqrt(1 - w * w / 4));
    }
    return NULL;
}

static Kernels look_up(const Pairs *pairs, BvPoint p, BvPoint q) {
    double versine = bv_chord_squared(p, q) / 2;
    double at = (sqrt(versine) - sqrt(fabs(2 - versine)) + sqrt(2)) / pairs->step;
    int node = (int)at;
    double x = at - node, outer = x * (x - 1) / 6, inner = (x + 1) * (x - 2) / 2;
    const Kernels *near = pairs->table + node;
    Kernels value;
    for (int k = 0; k < KERNELS; k++)
        value.of[k] = outer * (2 - x) * near[0].of[k] + inner * (x - 1) * near[1].of[k] -
                      inner * x * near[2].of[k] + outer * (x + 1) * near[3].of[k];
    return value;
}

static double dot(BvPoint a, BvPoint b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

/* The derivatives of the distance's cosine, along EAST and NORTH at either place and at both. */
typedef struct {
    double first[2], second[2], both[2][2];
} Slopes;

/* Between a derivative along `i` at the first place and one along `j` at the second. `kernel`
 * points at a first derivative, which the second follows. */
static double of_gradients(const Slopes *slopes, const double *kernel, int i, int j) {
    return kernel[0] * slopes->both[i][j] + kernel[1] * slopes->first[i] * slopes->second[j];
}

static void between(const Pairs *pairs, const Place *first, const Place *second,
                    double covariance[3][3]) {
    const BvFrame *p = &first->frame, *q = &second->frame;
    const Kernels kernels = look_up(pairs, p->up, q->up);
    const double *k = kernels.of;
    const Slopes s = {{dot(p->east, q->up), dot(p->north, q->up)},
                      {dot(q->east, p->up), dot(q->north, p->up)},
                      {{dot(p->east, q->east), dot(p->east, q->north)},
                       {dot(p->north, q->east), dot(p->north, q->north)}}};
    double sine_p = p->up.z, cosine_p = p->north.z, sine_q = q->up.z, cosine_q = q->north.z;
    double rotational = first->maps[BV_STATE_VORTICITY] * second->maps[BV_STATE_VORTICITY];
    double divergent = first->maps[BV_STATE_DIVERGENCE] * second->maps[BV_STATE_DIVERGENCE];
    double balanced =
        sine_p * sine_q * k[AA0] + cosine_p * cosine_q * of_gradients(&s, k + CC1, NORTH, NORTH) +
        k[AC1] * (sine_p * cosine_q * s.second[NORTH] + sine_q * cosine_p * s.first[NORTH]);
    covariance[BV_FIELD_HEIGHT][BV_FIELD_HEIGHT] =
        rotational * balanced +
        first->maps[BV_STATE_HEIGHT] * second->maps[BV_STATE_HEIGHT] * k[HH0];
    /* The rotational wind along one direction is the slope of P along the other: u = -dP/dy. */
    static const double sign[] = {[EAST] = -1, [NORTH] = 1};
    for (int i = EAST; i <= NORTH; i++) {
        covariance[BV_FIELD_HEIGHT][BV_FIELD_U + i] =
            rotational * sign[i] *
            (sine_p * k[AP1] * s.second[1 - i] +
             cosine_p * of_gradients(&s, k + CP1, NORTH, 1 - i));
        covariance[BV_FIELD_U + i][BV_FIELD_HEIGHT] =
            rotational * sign[i] *
            (sine_q * k[AP1] * s.first[1 - i] + cosine_q * of_gradients(&s, k + CP1, 1 - i, NORTH));
        for (int j = EAST; j <= NORTH; j++)
            covariance[BV_FIELD_U + i][BV_FIELD_U + j] =
                rotational * sign[i] * sign[j] * of_gradients(&s, k + PP1, 1 - i, 1 - j) +
                divergent * of_gradients(&s, k + XX1, i, j);
    }
}

/* The end of the indices from `begin` on that have one place. */
static size_t end_of_place(const Sample *samples, const size_t *indices, size_t begin,
                           size_t count) {
    size_t end = begin + 1;
    while (end < count && samples[indices[end]].place == samples[indices[begin]].place)
        end++;
    return end;
}

static void block(const void *context, size_t rows, const size_t *left, size_t columns,
                  const size_t *right, double *matrix) {
    const Pairs *pairs = context;
    const Sample *samples = pairs->samples;
    for (size_t top = 0, bottom = 0; top < rows; top = bottom) {
        bottom = end_of_place(samples, left, top, rows);
        const Place *place = &pairs->places[samples[left[top]].place];
        double covariance[3][3];
        for (size_t j = 0; j < columns; j++) {
            Sample other = samples[right[j]];
            if (j == 0 || other.place != samples[right[j - 1]].place)
                between(pairs, place, &pairs->places[other.place], covariance);
            for (size_t i = top; i < bottom; i++)
                matrix[i * columns + j] = covariance[samples[left[i]].field][other.field];
        }
    }
}

static bool starts_place(const BvSample *samples, size_t i) {
    return i == 0 || samples[i].latitude != samples[i - 1].latitude ||
           samples[i].longitude != samples[i - 1].longitude;
}

BvError *bv_spectral_pairs(BvArena *arena, const BvSpectralStatistics *statistics,
                           const BvGrid *grid, double *const maps[3], size_t count,
                           const BvSample *samples, BvPairs *pairs) {
    Pairs *made = NULL;
    size_t places = 0;
    BV_NEW(arena, made, 1);
    BV_NEW(arena, made->samples, count);
    for (size_t i = 0; i < count; i++) {
        BV_REQUIRE(samples[i].field <= BV_FIELD_V, BV_ERROR_INPUT,
                   "the tabulated covariance has height, u and v, but not %s",
                   bv_field_info(samples[i].field)->name);
        places += starts_place(samples, i);
        made->samples[i] = (Sample){places - 1, samples[i].field};
    }
    BV_NEW(arena, made->places, places);
    for (size_t i = 0; i < count; i++) {
        if (!starts_place(samples, i))
            continue;
        double latitude = samples[i].latitude, longitude = samples[i].longitude;
        Place *place = &made->places[made->samples[i].place];
        place->frame = bv_frame(latitude, longitude);
        for (size_t part = 0; part < BV_LENGTH(place->maps); part++)
            place->maps[part] =
                maps[part] ? bv_map_value(grid, maps[part], latitude, longitude) : 1;
    }
    *pairs = (BvPairs){block, made};
    return tabulate(arena, statistics, made);
}
