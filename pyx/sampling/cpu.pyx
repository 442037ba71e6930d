"""What this CPU and operating system can run."""

cdef extern from *:
    """
    #if defined(_MSC_VER) && defined(_M_X64)
    #include <intrin.h>
    static int avx2_and_fma(void) {
        int r[4];
        const int fma_osxsave_avx = (1 << 12) | (1 << 27) | (1 << 28);
        __cpuid(r, 0);
        if (r[0] < 7) return 0;
        __cpuid(r, 1);
        if ((r[2] & fma_osxsave_avx) != fma_osxsave_avx || (_xgetbv(0) & 6) != 6) return 0;
        __cpuidex(r, 7, 0);
        return (r[1] >> 5) & 1;
    }
    #elif defined(__x86_64__)
    static int avx2_and_fma(void) {
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    }
    #else
    static int avx2_and_fma(void) { return 0; }
    #endif
    """
    bint avx2_and_fma()


def has_avx2():
    return avx2_and_fma()
