#include "model/sphere/sphere.h"

#include "base/constants.h"
#include "base/phases.h"

#include <math.h>

static bool has_only_small_factors(int number) {
    static const int factors[] = {2, 3, 5};
    for (size_t i = 0; i < BV_LENGTH(factors); i++)
        while (number % factors[i] == 0)
            number /= factors[i];
    return number == 1;
}

void bv_sphere_default_grid(int truncation, int *rows, int *columns) {
    /* A multiple of four, so that the rows, half as many, come in mirrored pairs. */
    *columns = (3 * truncation + 4) / 4 * 4;
    while (!has_only_small_factors(*columns))
        *columns += 4;
    *rows = *columns / 2;
}

/* Newton's method on the Legendre polynomial of degree `rows`, in colatitude, which keeps its
 * accuracy near the poles. */
static void gaussian_row(int rows, int row, long double *colatitude, double *weight) {
    long double angle = BV_PI * (row + 0.75L) / (rows + 0.5L), slope = 1;
    for (int iteration = 0; iteration < 5; iteration++) {
        long double x = cosl(angle), value = x, before = 1;
        for (int n = 2; n <= rows; n++) {
            long double next = ((2 * n - 1) * x * value - (n - 1) * before) / n;
            before = value;
            value = next;
        }
        slope = rows * (x * value - before) / sinl(angle);
        angle -= value / slope;
    }
    *colatitude = angle;
    *weight = (double)(1 / (slope * slope));
}

static BvError *make_grid(BvArena *arena, int rows, int columns, BvGrid *grid, double *sines,
                          double *cosines) {
    double *latitudes = NULL, *weights = NULL;
    BV_NEW(arena, latitudes, rows);
    BV_NEW(arena, weights, rows);
    for (int row = 0; row < (rows + 1) / 2; row++) {
        long double colatitude = 0;
        gaussian_row(rows, row, &colatitude, &weights[row]);
        int mirror = rows - 1 - row;
        weights[mirror] = weights[row];
        latitudes[row] = row == mirror ? 0 : (double)(90 - colatitude * 180 / acosl(-1));
        latitudes[mirror] = 0 - latitudes[row];
        if (sines) {
            sines[row] = (double)cosl(colatitude);
            cosines[row] = (double)sinl(colatitude);
        }
    }
    *grid = (BvGrid){rows, columns, latitudes, weights};
    return NULL;
}

BvError *bv_gaussian_grid(BvArena *arena, int rows, int columns, BvGrid *grid) {
    return make_grid(arena, rows, columns, grid, NULL, NULL);
}

/* To and fro, because an order has fewer degrees the higher it is. */
int bv_sphere_order_rank(const BvSphere *sphere, int order) {
    int ranks = sphere->team->size, place = order % (2 * ranks);
    return place < ranks ? place : 2 * ranks - 1 - place;
}

static BvError *deal_orders(BvArena *arena, BvSphere *sphere) {
    int truncation = sphere->truncation, *orders = NULL, *degrees = NULL;
    size_t *starts = NULL;
    BV_NEW(arena, orders, truncation + 1);
    BV_NEW(arena, starts, truncation + 2);
    for (int m = 0; m <= truncation; m++) {
        if (bv_sphere_order_rank(sphere, m) != sphere->team->rank)
            continue;
        orders[sphere->order_count++] = m;
        sphere->spectral_size += 2 * (size_t)(truncation + 1 - m);
        starts[sphere->order_count] = sphere->spectral_size;
    }
    BV_NEW(arena, degrees, sphere->spectral_size);
    for (int k = 0; k < sphere->order_count; k++)
        for (size_t i = starts[k]; i < starts[k + 1]; i++)
            degrees[i] = orders[k] + (int)((i - starts[k]) / 2);
    sphere->orders = orders;
    sphere->order_start = starts;
    sphere->degrees = degrees;
    return NULL;
}

static BvError *deal_pairs(BvArena *arena, BvSphere *sphere) {
    const BvTeam *team = sphere->team;
    int *starts = NULL;
    BV_NEW(arena, starts, team->size + 1);
    for (int rank = 0; rank <= team->size; rank++)
        starts[rank] = (int)(((int64_t)sphere->pairs * rank + team->size - 1) / team->size);
    sphere->pair_start = starts;
    sphere->first_pair = starts[team->rank];
    sphere->pair_count = starts[team->rank + 1] - starts[team->rank];
    return NULL;
}

BvError *bv_sphere_create(BvArena *arena, const BvTeam *team, int truncation, int rows, int columns,
                          BvSphere **created) {
    /* Above this, the start of the Legendre recurrence leaves the range of a double. */
    enum {
        HIGHEST_TRUNCATION = 1800
    };
    BV_REQUIRE(truncation >= 1 && truncation <= HIGHEST_TRUNCATION, BV_ERROR_INPUT,
               "truncation %d is not between 1 and %d", truncation, HIGHEST_TRUNCATION);
    if (rows == 0 && columns == 0)
        bv_sphere_default_grid(truncation, &rows, &columns);
    BV_REQUIRE(rows % 2 == 0 && rows > truncation && columns > 2 * truncation, BV_ERROR_INPUT,
               "a grid of %d x %d cannot hold truncation %d", columns, rows, truncation);
    BvSphere *sphere = NULL;
    double *sines = NULL, *cosines = NULL;
    BV_NEW(arena, sphere, 1);
    BV_NEW(arena, sines, rows / 2);
    BV_NEW(arena, cosines, rows / 2);
    *sphere = (BvSphere){.team = team,
                         .arena = arena,
                         .truncation = truncation,
                         .pairs = rows / 2,
                         .sines = sines,
                         .cosines = cosines};
    BV_TRY(make_grid(arena, rows, columns, &sphere->grid, sines, cosines));
    BV_NEW(arena, sphere->sampler_work, 1);
    BV_TRY(deal_orders(arena, sphere));
    BV_TRY(deal_pairs(arena, sphere));
    *created = sphere;
    return NULL;
}

double bv_sphere_epsilon(int order, int degree) {
    double m = order, n = degree;
    return degree <= order ? 0 : sqrt((n * n - m * m) / (4 * n * n - 1));
}

size_t bv_sphere_global_index(int order, int degree, int imaginary) {
    size_t start = (size_t)degree * (size_t)degree;
    return order == 0 ? start : start + 2 * (size_t)order - 1 + (size_t)imaginary;
}

static BvError *make_space(BvArena *scratch, BvArena *arena, const BvSphere *sphere, int fields,
                           BvSpace *space) {
    size_t *indices = NULL, *next = NULL;
    BV_NEW(scratch, indices, fields * sphere->spectral_size);
    next = indices;
    for (int field = 0; field < fields; field++)
        for (int k = 0; k < sphere->order_count; k++)
            for (int m = sphere->orders[k], n = m; n <= sphere->truncation; n++) {
                *next++ = fields * bv_sphere_global_index(m, n, 0) + field;
                *next++ = m == 0 ? BV_PADDING : fields * bv_sphere_global_index(m, n, 1) + field;
            }
    return bv_space_distributed(arena, sphere->team, fields * sphere->spectral_size, indices,
                                space);
}

BvError *bv_sphere_space(BvArena *arena, const BvSphere *sphere, int fields, BvSpace *space) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, make_space(&scratch, arena, sphere, fields, space));
}

void bv_sphere_resize(const BvSphere *from, const double *input, const BvSphere *to,
                      double *output) {
    int shared = from->truncation < to->truncation ? from->truncation : to->truncation;
    bv_vector_zero(to->spectral_size, output);
    for (int k = 0; k < to->order_count && to->orders[k] <= shared; k++)
        bv_vector_copy(2 * (size_t)(shared + 1 - to->orders[k]), input + from->order_start[k],
                       output + to->order_start[k]);
}

size_t bv_sphere_grid_size(const BvSphere *sphere) {
    return 2 * (size_t)sphere->pair_count * (size_t)sphere->grid.columns;
}

/* A rank's rows make one block in each hemisphere, so they are exchanged where they lie. */
static BvError *share_rows(BvArena *arena, const BvSphere *sphere, double *whole) {
    const BvTeam *team = sphere->team;
    int columns = sphere->grid.columns, rows = sphere->grid.rows;
    int *counts = NULL, *starts = NULL;
    BV_NEW(arena, counts, team->size);
    BV_NEW(arena, starts, team->size);
    for (int south = 0; south < 2; south++) {
        for (int rank = 0; rank < team->size; rank++) {
            int first = sphere->pair_start[rank], end = sphere->pair_start[rank + 1];
            starts[rank] = columns * (south ? rows - end : first);
            counts[rank] = columns * (end - first);
        }
        bv_count_gather(team, counts);
        BV_TRY(bv_mpi(MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, whole, counts, starts,
                                     MPI_DOUBLE, team->communicator)));
    }
    return NULL;
}

BvError *bv_sphere_share_grid(const BvSphere *sphere, double *whole) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, share_rows(&scratch, sphere, whole));
}

BvError *bv_sphere_gather_grid(const BvSphere *sphere, const double *local, double *whole) {
    int columns = sphere->grid.columns, rows = sphere->grid.rows;
    for (int pair = sphere->first_pair; pair < sphere->first_pair + sphere->pair_count; pair++) {
        double *north = whole + (size_t)columns * pair;
        double *south = whole + (size_t)columns * (rows - 1 - pair);
        for (int i = 0; i < columns; i++) {
            north[i] = *local++;
            south[i] = *local++;
        }
    }
    return bv_sphere_share_grid(sphere, whole);
}

void bv_sphere_scatter_grid(const BvSphere *sphere, const double *whole, double *local) {
    size_t columns = (size_t)sphere->grid.columns;
    for (int pair = sphere->first_pair; pair < sphere->first_pair + sphere->pair_count; pair++) {
        const double *north = whole + columns * pair;
        const double *south = whole + columns * (sphere->grid.rows - 1 - pair);
        for (size_t i = 0; i < columns; i++) {
            *local++ = north[i];
            *local++ = south[i];
        }
    }
}
