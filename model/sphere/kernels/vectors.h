/* The vector types of the kernels. The build defines BV_REAL and BV_VECTOR_BYTES. */
#ifndef BV_MODEL_SPHERE_KERNELS_VECTORS_H
#define BV_MODEL_SPHERE_KERNELS_VECTORS_H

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

/* For functions whose constant arguments must become loop bounds and register counts. */
#define SPECIALISED static inline __attribute__((always_inline))

#endif
