"""What this CPU and operating system can run."""

cdef extern from *:
    """
    #if defined(_MSC_VER) && defined(_M_X64)
    #include <intrin.h>
    /* Whether the CPU has FMA and these bits of its extended features, and the system saves
       these registers. */
    static int has_features(unsigned extended, unsigned registers) {
        int r[4];
        const int fma_osxsave_avx = (1 << 12) | (1 << 27) | (1 << 28);
        __cpuid(r, 0);
        if (r[0] < 7) return 0;
        __cpuid(r, 1);
        if ((r[2] & fma_osxsave_avx) != fma_osxsave_avx) return 0;
        if ((_xgetbv(0) & registers) != registers) return 0;
        __cpuidex(r, 7, 0);
        return ((unsigned)r[1] & extended) == extended;
    }
    static int avx2_and_fma(void) { return has_features(1u << 5, 0x06); }
    static int avx512(void) {  /* F, DQ, CD, BW and VL, which /arch:AVX512 may all use */
        return has_features(1u << 16 | 1u << 17 | 1u << 28 | 1u << 30 | 1u << 31, 0xE6);
    }
    #elif defined(__x86_64__)
    static int avx2_and_fma(void) {
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    }
    static int avx512(void) {
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")
            && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
    }
    #else
    static int avx2_and_fma(void) { return 0; }
    static int avx512(void) { return 0; }
    #endif
    """
    bint avx2_and_fma()
    bint avx512()


def has_avx2():
    return avx2_and_fma()


def has_avx512():
    return avx2_and_fma() and avx512()
