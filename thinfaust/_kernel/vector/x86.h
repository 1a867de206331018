/* The x86 intrinsics, and which of them this processor can run. */
#include <cpuid.h>
#include <immintrin.h>

/* On Windows, Clang before 19 declares only the intrinsics that are enabled for the whole file. */
#if defined(_MSC_VER) && __clang_major__ < 19
#include <pmmintrin.h>
#include <smmintrin.h>
#include <avxintrin.h>
#include <avx2intrin.h>
#include <fmaintrin.h>
#include <avx512fintrin.h>
#include <avx512dqintrin.h>
#endif

/* The registers that the operating system must save when it switches threads. */
enum { AVX_REGISTERS = 0x06, AVX512_REGISTERS = 0xe6 };

/* Whether the processor has FMA and these features of CPUID's leaf 7. __builtin_cpu_supports would
 * need a library that Microsoft's linker does not have. */
static inline int can_run(unsigned features, unsigned registers) {
    unsigned a, b, c, d, basics = bit_AVX | bit_FMA | bit_OSXSAVE;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & basics) != basics) return 0;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    if ((a & registers) != registers) return 0;
    return __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & features) == features;
}

/* Two neighbouring floats from each of two places. */
static inline __m128 two_pairs(const float *table, int32_t one, int32_t other) {
    __m128 low = _mm_castsi128_ps(_mm_loadl_epi64((const void *)(table + one)));
    return _mm_loadh_pi(low, (const void *)(table + other));
}
