#include "model/sphere/kernel_choice.h"

#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name;
    const BvKernels *by_precision[2];
} choices[] = {
    [BV_KERNEL_BEST] = {"best", {NULL, NULL}},
    [BV_KERNEL_PORTABLE] = {"portable", {&bv_kernels_portable_double, &bv_kernels_portable_float}},
#ifdef __x86_64__
    [BV_KERNEL_AVX2] = {"avx2", {&bv_kernels_avx2_double, &bv_kernels_avx2_float}},
    [BV_KERNEL_AVX512] = {"avx512", {&bv_kernels_avx512_double, &bv_kernels_avx512_float}},
    [BV_KERNEL_AVX512_FFT] = {"avx512-fft", {&bv_kernels_avx512_double, &bv_kernels_avx512_float}},
#else
    [BV_KERNEL_AVX2] = {"avx2", {NULL, NULL}},
    [BV_KERNEL_AVX512] = {"avx512", {NULL, NULL}},
    [BV_KERNEL_AVX512_FFT] = {"avx512-fft", {NULL, NULL}},
#endif
};

bool bv_kernel_available(BvKernel kernel) {
#ifdef __x86_64__
    if (kernel == BV_KERNEL_AVX2)
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (kernel == BV_KERNEL_AVX512 || kernel == BV_KERNEL_AVX512_FFT)
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
               __builtin_cpu_supports("avx512dq");
#endif
    return kernel <= BV_KERNEL_PORTABLE;
}

const char *bv_kernel_name(BvKernel kernel) {
    return choices[kernel].name;
}

static BvError *choose_here(BvKernel *kernel) {
    const char *named = getenv("BAROVAR_KERNEL");
    if (*kernel == BV_KERNEL_BEST && named && *named) {
        while (*kernel < BV_KERNEL_AVX512_FFT && strcmp(named, bv_kernel_name(*kernel)) != 0)
            ++*kernel;
        BV_REQUIRE(strcmp(named, bv_kernel_name(*kernel)) == 0, BV_ERROR_INPUT,
                   "BAROVAR_KERNEL is \"%s\", not one of portable, avx2, avx512, avx512-fft",
                   named);
    }
    if (*kernel == BV_KERNEL_BEST)
        for (*kernel = BV_KERNEL_AVX512; !bv_kernel_available(*kernel);)
            --*kernel;
    BV_REQUIRE(bv_kernel_available(*kernel), BV_ERROR_INPUT,
               "this processor cannot run the %s kernels", bv_kernel_name(*kernel));
    return NULL;
}

BvError *bv_kernels_choose(const BvTeam *team, BvPrecision precision, BvKernel *kernel,
                           const BvKernels **kernels) {
    BV_TRY(bv_team_agree(team, choose_here(kernel)));
    int common = (int)*kernel;
    BV_TRY(bv_mpi(MPI_Allreduce(MPI_IN_PLACE, &common, 1, MPI_INT, MPI_MIN, team->communicator)));
    *kernel = (BvKernel)common;
    *kernels = choices[common].by_precision[precision];
    return NULL;
}
