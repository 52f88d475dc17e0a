/* The part of the equations that is solved exactly. It acts on each degree alone: it scales
 * vorticity, and mixes height and divergence. Its functions have the same form. */
#ifndef BV_MODEL_DYNAMICS_EXPONENTIAL_H
#define BV_MODEL_DYNAMICS_EXPONENTIAL_H

enum {
    BV_BLOCK_VORTICITY,
    BV_BLOCK_HEIGHT,
    BV_BLOCK_HEIGHT_FROM_DIVERGENCE,
    BV_BLOCK_DIVERGENCE_FROM_HEIGHT,
    BV_BLOCK_DIVERGENCE,
    BV_BLOCK_ENTRIES
};

typedef struct {
    double entries[BV_BLOCK_ENTRIES];
} BvBlock;

enum {
    BV_PHI_FUNCTIONS = 4
};

BvBlock bv_block_scale(double factor, BvBlock block);
BvBlock bv_block_add(BvBlock sum, double factor, BvBlock block); /* sum + factor block */

/* phi[k] = sum over j of z^j / (j + k)!, so that phi[0] is exp(z). `z` is finite. */
void bv_block_phi(BvBlock z, BvBlock phi[BV_PHI_FUNCTIONS]);

#endif
