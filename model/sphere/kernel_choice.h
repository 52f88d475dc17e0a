/* Which kernels a transform runs. Login and compute nodes differ, so this is asked at run time. */
#ifndef BV_MODEL_SPHERE_KERNEL_CHOICE_H
#define BV_MODEL_SPHERE_KERNEL_CHOICE_H

#include "model/sphere/kernels/kernels.h"

/* Collective. Settles BV_KERNEL_BEST, and refuses a kernel that a rank cannot run. */
BV_CHECKED BvError *bv_kernels_choose(const BvTeam *team, BvPrecision precision, BvKernel *kernel,
                                      const BvKernels **kernels);

#endif
