#include "model/sphere/balance.h"

#include "base/constants.h"

#include <lapacke.h>
#include <math.h>

/* Balanced height at local element i is below[i] times the vorticity one degree lower, element
 * i - 2, plus above[i] times that one degree higher, element i + 2. A factor is zero where its
 * neighbour belongs to another order. */
struct BvBalance {
    const BvSphere *sphere;
    double *below, *above;
};

/* Height says little about the wind where the Coriolis parameter is smaller than it is here. */
static const double DAMPED_LATITUDE = 8 * BV_DEGREE;

/* Between degrees n - 1 and n, in either direction. Degree 0 has no flow and no balanced height. */
static double coupling(int m, int n, int truncation) {
    if (n <= m || n < 2 || n > truncation)
        return 0;
    double scale = 2 * BV_EARTH_ROTATION * BV_EARTH_RADIUS * BV_EARTH_RADIUS / BV_GRAVITY;
    return -scale * bv_sphere_epsilon(m, n) / ((double)n * n);
}

double bv_balance_coupling(int degree, int truncation) {
    return degree > 0 ? coupling(0, degree, truncation) / bv_sphere_epsilon(0, degree) : 0;
}

BvError *bv_balance_create(BvArena *arena, const BvSphere *sphere, BvBalance **balance) {
    BvBalance *made = NULL;
    BV_NEW(arena, made, 1);
    BV_NEW(arena, made->below, sphere->spectral_size);
    BV_NEW(arena, made->above, sphere->spectral_size);
    made->sphere = sphere;
    for (int k = 0; k < sphere->order_count; k++) {
        int m = sphere->orders[k];
        for (int n = m; n <= sphere->truncation; n++)
            for (int part = 0; part < (m ? 2 : 1); part++) {
                size_t i = sphere->order_start[k] + 2 * (size_t)(n - m) + part;
                made->below[i] = coupling(m, n, sphere->truncation);
                made->above[i] = coupling(m, n + 1, sphere->truncation);
            }
    }
    *balance = made;
    return NULL;
}

void bv_balance_add_height(const BvBalance *balance, const double *vorticity, double *height) {
    size_t size = balance->sphere->spectral_size;
    for (size_t i = 2; i < size; i++)
        height[i] += balance->below[i] * vorticity[i - 2];
    for (size_t i = 2; i < size; i++)
        height[i - 2] += balance->above[i - 2] * vorticity[i];
}

/* From vorticity to height, the matrix is symmetric. */
void bv_balance_add_height_adjoint(const BvBalance *balance, const double *height,
                                   double *vorticity) {
    bv_balance_add_height(balance, height, vorticity);
}

/* Minus the Laplacian on the unit sphere. */
static double eigenvalue(int degree) {
    return (double)degree * (degree + 1);
}

/* The inverse minimises |grad(h - L z)|^2 + (f0 / g)^2 |wind of z|^2, with f0 the Coriolis
 * parameter at DAMPED_LATITUDE. This is the second term's weight on one degree of vorticity z. */
static double damping(int degree) {
    double height_per_vorticity = 2 * BV_EARTH_ROTATION * sin(DAMPED_LATITUDE) * BV_EARTH_RADIUS *
                                  BV_EARTH_RADIUS / BV_GRAVITY;
    return height_per_vorticity * height_per_vorticity / eigenvalue(degree ? degree : 1);
}

/* One part, real or imaginary, of one order: the elements from `start`, two apart. The normal
 * equations couple every second degree. `work` holds 5 (T + 1) doubles. */
static BvError *invert_order(const BvBalance *balance, int m, size_t start, const double *height,
                             double *vorticity, double *work) {
    int count = balance->sphere->truncation + 1 - m;
    double *band = work, *right = band + 3 * (size_t)count, *solution = right + count;
    for (int j = 0; j < count; j++) {
        size_t i = start + 2 * (size_t)j;
        double below = balance->below[i], above = balance->above[i];
        double lower = below * eigenvalue(m + j - 1), upper = above * eigenvalue(m + j + 1);
        band[3 * j] = lower * below + upper * above + damping(m + j);
        band[3 * j + 1] = 0;
        band[3 * j + 2] = j + 1 < count ? upper * balance->above[i + 2] : 0;
        right[j] =
            (j > 0 ? lower * height[i - 2] : 0) + (j + 1 < count ? upper * height[i + 2] : 0);
        solution[j] = 0;
    }
    lapack_int info = LAPACKE_dpbtrf_work(LAPACK_COL_MAJOR, 'L', count, 2, band, 3);
    /* The second round damps towards the first's answer, which squares the share of the wind that
     * damping takes: 4% at 45 degrees becomes 0.14%. */
    for (int round = 0; round < 2 && !info; round++) {
        for (int j = 0; j < count; j++)
            solution[j] = right[j] + damping(m + j) * solution[j];
        info = LAPACKE_dpbtrs_work(LAPACK_COL_MAJOR, 'L', count, 2, 1, band, 3, solution, count);
    }
    BV_REQUIRE(!info, BV_ERROR_RUNTIME, "inverting the balance of order %d: LAPACK gave code %d", m,
               (int)info);
    for (int j = 0; j < count; j++)
        vorticity[start + 2 * (size_t)j] = solution[j];
    return NULL;
}

static BvError *invert(BvArena *arena, const BvBalance *balance, const double *height,
                       double *vorticity) {
    const BvSphere *sphere = balance->sphere;
    double *work = NULL;
    BV_NEW(arena, work, 5 * ((size_t)sphere->truncation + 1));
    for (int k = 0; k < sphere->order_count; k++)
        for (int part = 0; part < 2; part++)
            BV_TRY(invert_order(balance, sphere->orders[k], sphere->order_start[k] + part, height,
                                vorticity, work));
    return NULL;
}

BvError *bv_balance_vorticity(const BvBalance *balance, const double *height, double *vorticity) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, invert(&scratch, balance, height, vorticity));
}

/* From U, V and vorticity: the Coriolis and vorticity force times cos(lat), and kinetic energy. */
static void force_rows(void *context, int pair, void *const *synthesised, void *const *analysed) {
    const BvSphere *sphere = context;
    const double *u = synthesised[0], *v = synthesised[1], *vorticity = synthesised[2];
    double *east = analysed[0], *north = analysed[1], *energy = analysed[2];
    double coriolis = 2 * BV_EARTH_ROTATION * sphere->sines[pair];
    double metric = 0.5 / (sphere->cosines[pair] * sphere->cosines[pair]);
    for (int i = 0; i < 2 * sphere->grid.columns; i++) {
        double absolute = vorticity[i] + (i % 2 ? -coriolis : coriolis);
        east[i] = absolute * v[i];
        north[i] = -absolute * u[i];
        energy[i] = metric * (u[i] * u[i] + v[i] * v[i]);
    }
}

/* del^2 (g h + kinetic energy) = div(force). */
static BvError *nonlinear_height(BvArena *arena, BvTransform *transform, const double *vorticity,
                                 double *height) {
    const BvSphere *sphere = bv_transform_sphere(transform);
    double *energy = NULL;
    BV_NEW(arena, energy, sphere->spectral_size);
    BvPassInput input = {.winds = 1, .scalars = 1, .vorticity = {vorticity}, .scalar = {vorticity}};
    BvPassOutput output = {.winds = 1, .scalars = 1, .divergence = {height}, .scalar = {energy}};
    BV_TRY(
        bv_transform_pass(transform, BV_PASS_FORWARD, &input, force_rows, (void *)sphere, &output));
    for (size_t i = 0; i < sphere->spectral_size; i++) {
        int n = sphere->degrees[i];
        double inverse_laplacian = n ? -BV_EARTH_RADIUS * BV_EARTH_RADIUS / eigenvalue(n) : 0;
        height[i] = n ? (inverse_laplacian * height[i] - energy[i]) / BV_GRAVITY : 0;
    }
    return NULL;
}

BvError *bv_balance_nonlinear_height(BvTransform *transform, const double *vorticity,
                                     double *height) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, nonlinear_height(&scratch, transform, vorticity, height));
}
