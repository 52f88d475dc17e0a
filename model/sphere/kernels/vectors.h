/* The vector types of the kernels. The build defines BV_REAL, its BV_REAL_BYTES, and
 * BV_VECTOR_BYTES. */
#ifndef BV_MODEL_SPHERE_KERNELS_VECTORS_H
#define BV_MODEL_SPHERE_KERNELS_VECTORS_H

#include <stddef.h>
#if BV_VECTOR_BYTES == 64
#include <immintrin.h>
#endif

typedef BV_REAL Real;

enum {
    LANES = BV_VECTOR_BYTES / sizeof(Real),
    DOUBLE_LANES = BV_VECTOR_BYTES / sizeof(double),
};

/* All may stand at any address of an array of their elements. */
#define VECTOR_OF(type, count)                                                                     \
    __attribute__((vector_size((count) * sizeof(type)), aligned(sizeof(type)))) type
typedef VECTOR_OF(Real, LANES) Vector;
typedef VECTOR_OF(double, DOUBLE_LANES) DoubleVector;
typedef VECTOR_OF(Real, DOUBLE_LANES) RoundedVector;
typedef VECTOR_OF(double, 2) Complex;
typedef VECTOR_OF(Real, 2) RoundedComplex;
/* The even and the odd complex number of one row. */
typedef VECTOR_OF(Real, 4) RoundedQuad;

/* For functions whose constant arguments must become loop bounds and register counts. */
#define SPECIALISED static inline __attribute__((always_inline))

/* Lists of f(lane, n), for initialisers and for shuffles, whose indices must be constants. */
#define LIST_2(f, n, i) f(i, n), f((i) + 1, n)
#define LIST_4(f, n, i) LIST_2(f, n, i), LIST_2(f, n, (i) + 2)
#define LIST_8(f, n, i) LIST_4(f, n, i), LIST_4(f, n, (i) + 4)
#define LIST_16(f, n, i) LIST_8(f, n, i), LIST_8(f, n, (i) + 8)
#if BV_VECTOR_BYTES == 64
#define DOUBLE_LIST LIST_8
#elif BV_VECTOR_BYTES == 32
#define DOUBLE_LIST LIST_4
#else
#define DOUBLE_LIST LIST_2
#endif
#define BV_LANES (BV_VECTOR_BYTES / BV_REAL_BYTES)
#if BV_LANES == 16
#define LIST LIST_16
#elif BV_LANES == 8
#define LIST LIST_8
#elif BV_LANES == 4
#define LIST LIST_4
#else
#define LIST LIST_2
#endif
#define SHUFFLE(list, a, b, f, n) __builtin_shufflevector(a, b, list(f, n, 0))

#define FROM(i, n) ((i) + (n))
#define SWAPPED(i, n) ((i) ^ (n))
#define PART_TWICE(i, n) ((i) / 2 * 2 + (n))
#define NEGATIVE_PART(i, n) ((i) % 2 == (n) ? -1 : 1)
#define SWAP_PARTS(z) SHUFFLE(LIST, z, z, SWAPPED, 1)
#define NEGATE(part) ((Vector){LIST(NEGATIVE_PART, part, 0)})

enum {
    QUADS = LANES / 4
};

/* One vector's worth of a list of quads, each at its own address, and back. */
#if BV_LANES == 2
SPECIALISED Vector gather_quads(Real *const *places, int half) {
    return ((const Vector *)places[0])[half];
}

SPECIALISED void scatter_quads(Vector quads, Real *const *places, int half) {
    ((Vector *)places[0])[half] = quads;
}
#else
#define QUAD_AT(i) (*(RoundedQuad *)places[half * QUADS + (i)])
#define JOINED_AT(i) SHUFFLE(LIST_8, QUAD_AT(i), QUAD_AT((i) + 1), FROM, 0)
SPECIALISED Vector gather_quads(Real *const *places, int half) {
#if BV_LANES == 4
    return QUAD_AT(0);
#elif BV_LANES == 8
    return JOINED_AT(0);
#else
    return SHUFFLE(LIST, JOINED_AT(0), JOINED_AT(2), FROM, 0);
#endif
}

SPECIALISED void scatter_quads(Vector quads, Real *const *places, int half) {
    QUAD_AT(0) = SHUFFLE(LIST_4, quads, quads, FROM, 0);
#if BV_LANES == 8
    QUAD_AT(1) = SHUFFLE(LIST_4, quads, quads, FROM, 4);
#elif BV_LANES == 16 /* these go straight to memory, which a shuffle would not */
    QUAD_AT(1) = _mm512_extractf32x4_ps(quads, 1);
    QUAD_AT(2) = _mm512_extractf32x4_ps(quads, 2);
    QUAD_AT(3) = _mm512_extractf32x4_ps(quads, 3);
#endif
}
#endif

#endif
