/* Short Fourier transforms of vectors of complex numbers, in registers, each lane for itself.
 * `sign` is that of the exponent. Part of kernels.c. */
#ifndef BV_MODEL_SPHERE_KERNELS_BUTTERFLIES_H
#define BV_MODEL_SPHERE_KERNELS_BUTTERFLIES_H

#include "model/sphere/kernels/vectors.h"

enum {
    LARGEST_RADIX = 24
};

#define UNROLLED _Pragma("GCC unroll 24")

/* i factor z */
SPECIALISED Vector turned(Vector z, double factor) {
    return SWAP_PARTS(z) * ((Real)factor * NEGATE(0));
}

SPECIALISED Vector rotated(Vector z, double cosine, double sine) {
    return (Real)cosine * z + turned(z, sine);
}

SPECIALISED void butterfly_2(Vector *z) {
    Vector difference = z[0] - z[1];
    z[0] += z[1];
    z[1] = difference;
}

SPECIALISED void butterfly_3(Vector *z, int sign) {
    Vector sum = z[1] + z[2], across = turned(z[1] - z[2], sign * 0.86602540378443864676);
    Vector along = z[0] - (Real)0.5 * sum;
    z[0] += sum;
    z[1] = along + across;
    z[2] = along - across;
}

SPECIALISED void butterfly_4(Vector *z, int sign) {
    Vector even = z[0] + z[2], odd = z[1] + z[3];
    Vector along = z[0] - z[2], across = turned(z[1] - z[3], sign);
    z[0] = even + odd;
    z[1] = along + across;
    z[2] = even - odd;
    z[3] = along - across;
}

SPECIALISED void butterfly_5(Vector *z, int sign) {
    const Real cosines[] = {(Real)0.30901699437494742410, (Real)-0.80901699437494742410};
    const double sines[] = {sign * 0.95105651629515357212, sign * 0.58778525229247312917};
    Vector outer = z[1] + z[4], inner = z[2] + z[3];
    Vector outer_gap = z[1] - z[4], inner_gap = z[2] - z[3];
    Vector along_1 = z[0] + cosines[0] * outer + cosines[1] * inner;
    Vector along_2 = z[0] + cosines[1] * outer + cosines[0] * inner;
    Vector across_1 = turned(outer_gap, sines[0]) + turned(inner_gap, sines[1]);
    Vector across_2 = turned(outer_gap, sines[1]) - turned(inner_gap, sines[0]);
    z[0] += outer + inner;
    z[1] = along_1 + across_1;
    z[2] = along_2 + across_2;
    z[3] = along_2 - across_2;
    z[4] = along_1 - across_1;
}

SPECIALISED void butterfly_8(Vector *z, int sign) {
    const Real root_half = (Real)0.70710678118654752440;
    Vector even[] = {z[0], z[2], z[4], z[6]}, odd[] = {z[1], z[3], z[5], z[7]};
    butterfly_4(even, sign);
    butterfly_4(odd, sign);
    odd[1] = root_half * (turned(odd[1], sign) + odd[1]);
    odd[2] = turned(odd[2], sign);
    odd[3] = root_half * (turned(odd[3], sign) - odd[3]);
    UNROLLED
    for (int k = 0; k < 4; k++) {
        z[k] = even[k] + odd[k];
        z[k + 4] = even[k] - odd[k];
    }
}

SPECIALISED void butterfly_16(Vector *z, int sign) {
    const double c = 0.92387953251128675613, s = 0.38268343236508977173, h = 0.70710678118654752440;
    const double cosines[] = {1, c, h, s, 0, -s, -h, -c, -1, -c};
    const double sines[] = {0, s, h, c, 1, c, h, s, 0, -s};
    Vector middle[4][4];
    UNROLLED
    for (int j = 0; j < 4; j++) {
        Vector part[] = {z[j], z[j + 4], z[j + 8], z[j + 12]};
        butterfly_4(part, sign);
        UNROLLED
        for (int k = 0; k < 4; k++) {
            int n = j * k;
            middle[k][j] = n == 0   ? part[k]
                           : n == 4 ? turned(part[k], sign)
                                    : rotated(part[k], cosines[n], sign * sines[n]);
        }
    }
    UNROLLED
    for (int k = 0; k < 4; k++) {
        butterfly_4(middle[k], sign);
        UNROLLED
        for (int j = 0; j < 4; j++)
            z[k + 4 * j] = middle[k][j];
    }
}

SPECIALISED void prime_power_butterfly(Vector *z, int radix, int sign) {
    if (radix == 2)
        butterfly_2(z);
    else if (radix == 3)
        butterfly_3(z, sign);
    else if (radix == 4)
        butterfly_4(z, sign);
    else if (radix == 5)
        butterfly_5(z, sign);
    else if (radix == 8)
        butterfly_8(z, sign);
    else if (radix == 16)
        butterfly_16(z, sign);
}

/* Good and Thomas's indices: lengths with no common factor need no rotations between them. */
SPECIALISED void coprime_butterfly(Vector *z, int even, int odd, int sign) {
    const int radix = even * odd;
    Vector first[5][8], second[8][5];
    UNROLLED
    for (int j = 0; j < odd; j++) {
        UNROLLED
        for (int i = 0; i < even; i++)
            first[j][i] = z[(odd * i + even * j) % radix];
        prime_power_butterfly(first[j], even, sign);
    }
    UNROLLED
    for (int i = 0; i < even; i++) {
        UNROLLED
        for (int j = 0; j < odd; j++)
            second[i][j] = first[j][i];
        prime_power_butterfly(second[i], odd, sign);
    }
    UNROLLED
    for (int k = 0; k < radix; k++)
        z[k] = second[k % even][k % odd];
}

SPECIALISED void butterfly(Vector *z, int radix, int sign) {
    if (radix % 6 == 0)
        coprime_butterfly(z, radix / 3, 3, sign);
    else if (radix == 10)
        coprime_butterfly(z, 2, 5, sign);
    else
        prime_power_butterfly(z, radix, sign);
}

#endif
