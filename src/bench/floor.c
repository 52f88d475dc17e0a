#include "bench/floor.h"

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

enum {
    CHAINS = 12, /* more than latency times issue width, and they fit in sixteen registers */
    ROUNDS = 100000,
    SYNTHESES = 4
};

typedef double Pair __attribute__((vector_size(16)));

/* Independent chains x = a x + 1 that touch no memory. The result keeps them alive. */
#define DEFINE_CHAINS(name, Vector, multiply_add)                                                  \
    static double name(double factor) {                                                            \
        Vector zero = {0}, a = zero + factor, one = zero + 1, x[CHAINS], sum = zero;               \
        for (int i = 0; i < CHAINS; i++)                                                           \
            x[i] = zero + factor * i;                                                              \
        for (int round = 0; round < ROUNDS; round++) {                                             \
            _Pragma("GCC unroll 12") for (int i = 0; i < CHAINS; i++) x[i] =                       \
                multiply_add(a, x[i], one);                                                        \
        }                                                                                          \
        for (int i = 0; i < CHAINS; i++)                                                           \
            sum += x[i];                                                                           \
        double total = 0;                                                                          \
        for (size_t lane = 0; lane < sizeof sum / sizeof total; lane++)                            \
            total += sum[lane];                                                                    \
        return total;                                                                              \
    }

#if defined(__aarch64__)
#define PORTABLE_MULTIPLY_ADD(a, x, b) vfmaq_f64(x, a, b)
#else
#define PORTABLE_MULTIPLY_ADD(a, x, b) ((a) * (x) + (b))
#endif

// clang-format off
DEFINE_CHAINS(portable_chains, Pair, PORTABLE_MULTIPLY_ADD)
#if defined(__x86_64__)
__attribute__((target("avx2,fma"))) DEFINE_CHAINS(avx2_chains, __m256d, _mm256_fmadd_pd)
__attribute__((target("avx512f"))) DEFINE_CHAINS(avx512_chains, __m512d, _mm512_fmadd_pd)
#endif

static const struct {
    double (*chains)(double factor);
    int lanes;
} PEAKS[] = {
    [BV_KERNEL_PORTABLE] = {portable_chains, 2},
#if defined(__x86_64__)
    [BV_KERNEL_AVX2] = {avx2_chains, 4},
    [BV_KERNEL_AVX512] = {avx512_chains, 8},
#endif
};
// clang-format on

struct BvFloorProbe {
    const BvSphere *sphere;
    BvKernel kernel;
    BvFourier *fourier;
    double *input, *output;
    double factor, result;
    double chain_seconds, fourier_seconds;
};

static BvError *run_chains(void *context) {
    BvFloorProbe *probe = context;
    probe->result = PEAKS[probe->kernel].chains(probe->factor);
    return NULL;
}

/* A mirrored pair of real rows is one complex transform. The two arrays stay in cache. */
static BvError *run_fourier(void *context) {
    const BvFloorProbe *probe = context;
    for (int pair = 0; pair < probe->sphere->pairs; pair++)
        for (int field = 0; field < BV_FLOOR_TRANSFORMS; field++)
            if (field < SYNTHESES)
                bv_fourier_backward(probe->fourier, probe->input, probe->output);
            else
                bv_fourier_forward(probe->fourier, probe->input, probe->output);
    return NULL;
}

BvError *bv_floor_prepare(BvArena *arena, const BvTransform *transform, BvWork *works,
                          BvFloorProbe **probe) {
    const BvSphere *sphere = bv_transform_sphere(transform);
    size_t size = 2 * (size_t)sphere->grid.columns;
    BvFloorProbe *made = NULL;
    BV_NEW(arena, made, 1);
    *made =
        (BvFloorProbe){.sphere = sphere, .kernel = bv_transform_kernel(transform), .factor = 0.5};
    BV_TRY(bv_fourier_create(arena, sphere->team, sphere->grid.columns, BV_PRECISION_DOUBLE,
                             &made->fourier));
    BV_NEW(arena, made->input, size);
    BV_NEW(arena, made->output, size);
    for (size_t i = 0; i < size; i++)
        made->input[i] = 1 / (1 + (double)i);
    works[0] = (BvWork){run_chains, made, &made->chain_seconds};
    works[1] = (BvWork){run_fourier, made, &made->fourier_seconds};
    *probe = made;
    return NULL;
}

BvFloor bv_floor_read(const BvFloorProbe *probe) {
    double truncation = probe->sphere->truncation;
    BvFloor least = {
        .multiply_adds =
            BV_FLOOR_TRANSFORMS * (truncation + 1) * (truncation + 2) * probe->sphere->pairs,
        .peak = (double)ROUNDS * CHAINS * PEAKS[probe->kernel].lanes / probe->chain_seconds,
        .fourier = probe->fourier_seconds};
    least.legendre = least.multiply_adds / least.peak;
    least.seconds = least.legendre + least.fourier;
    return least;
}
