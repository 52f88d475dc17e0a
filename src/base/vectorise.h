/* BV_VECTORISED before a static function compiles its loops for AVX-512, AVX2 and any processor,
 * and picks one when the program starts. All three give the same bits, because the build does not
 * contract products and sums. */
#ifndef BV_BASE_VECTORISE_H
#define BV_BASE_VECTORISE_H

#if defined(__x86_64__) && defined(__linux__) && defined(__GNUC__) && !defined(__clang__)
#define BV_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define BV_VECTORISED
#endif

/* Before a loop: no array that it writes overlaps another that it uses. */
#if defined(__clang__)
#define BV_INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#elif defined(__GNUC__)
#define BV_INDEPENDENT _Pragma("GCC ivdep")
#else
#define BV_INDEPENDENT
#endif

#endif
