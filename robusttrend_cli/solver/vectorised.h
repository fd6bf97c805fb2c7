/* A kernel that returns `vectorised` is compiled for each of these instruction sets, and the loader
   picks the best that the processor has. Elsewhere it is compiled once, for the platform's baseline.
   All give the same bits, since setup.py forbids fusing multiplications with additions. */
#include <stdlib.h>

#if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 8 && !defined(__clang__) \
    && !defined(ROBUSTTREND_PORTABLE)
/* Cython repeats the return type in its tables of methods, where the attribute means nothing. */
#pragma GCC diagnostic ignored "-Wattributes"
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default"), flatten))
#else
#define VECTORISED
#endif
