#include "model/dynamics/exponential.h"

#include <math.h>

enum {
    Z = BV_BLOCK_VORTICITY,
    HH = BV_BLOCK_HEIGHT,
    HD = BV_BLOCK_HEIGHT_FROM_DIVERGENCE,
    DH = BV_BLOCK_DIVERGENCE_FROM_HEIGHT,
    DD = BV_BLOCK_DIVERGENCE
};

static const BvBlock IDENTITY = {{[Z] = 1, [HH] = 1, [DD] = 1}};
static const double INVERSE_FACTORIAL[BV_PHI_FUNCTIONS] = {1, 1, 1.0 / 2, 1.0 / 6};

BvBlock bv_block_add(BvBlock sum, double factor, BvBlock block) {
    for (int i = 0; i < BV_BLOCK_ENTRIES; i++)
        sum.entries[i] += factor * block.entries[i];
    return sum;
}

BvBlock bv_block_scale(double factor, BvBlock block) {
    return bv_block_add((BvBlock){{0}}, factor, block);
}

static BvBlock multiply(BvBlock left, BvBlock right) {
    const double *a = left.entries, *b = right.entries;
    return (BvBlock){{[Z] = a[Z] * b[Z],
                      [HH] = a[HH] * b[HH] + a[HD] * b[DH],
                      [HD] = a[HH] * b[HD] + a[HD] * b[DD],
                      [DH] = a[DH] * b[HH] + a[DD] * b[DH],
                      [DD] = a[DH] * b[HD] + a[DD] * b[DD]}};
}

/* A bound on the eigenvalues that does not depend on the units of height and divergence. */
static double magnitude(BvBlock block) {
    const double *a = block.entries;
    return fmax(fabs(a[Z]), fmax(fabs(a[HH]), fabs(a[DD])) + sqrt(fabs(a[HD] * a[DH])));
}

/* To round-off, for a magnitude up to 1. */
static void taylor_series(BvBlock z, BvBlock phi[BV_PHI_FUNCTIONS]) {
    enum {
        LAST = BV_PHI_FUNCTIONS - 1,
        TERMS = 18
    };
    BvBlock sum = IDENTITY;
    for (int j = TERMS; j > 0; j--)
        sum = bv_block_add(IDENTITY, 1.0 / (j + LAST), multiply(z, sum));
    phi[LAST] = bv_block_scale(INVERSE_FACTORIAL[LAST], sum);
    for (int k = LAST - 1; k >= 0; k--)
        phi[k] = bv_block_add(multiply(z, phi[k + 1]), INVERSE_FACTORIAL[k], IDENTITY);
}

/* 2^k phi_k(2z) = phi_0(z) phi_k(z) + sum over j = 1..k of phi_j(z) / (k - j)!. */
static void double_argument(BvBlock phi[BV_PHI_FUNCTIONS]) {
    for (int k = BV_PHI_FUNCTIONS - 1; k >= 0; k--) {
        BvBlock sum = multiply(phi[0], phi[k]);
        for (int j = 1; j <= k; j++)
            sum = bv_block_add(sum, INVERSE_FACTORIAL[k - j], phi[j]);
        phi[k] = bv_block_scale(ldexp(1, -k), sum);
    }
}

/* Scaling and squaring, because the closed forms cancel for small z and for equal eigenvalues. */
void bv_block_phi(BvBlock z, BvBlock phi[BV_PHI_FUNCTIONS]) {
    int halvings = 0;
    frexp(fmax(magnitude(z), 0.5), &halvings);
    taylor_series(bv_block_scale(ldexp(1, -halvings), z), phi);
    for (int i = 0; i < halvings; i++)
        double_argument(phi);
}
