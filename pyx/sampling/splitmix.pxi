# SplitMix64 (Steele, Lea and Flood, 2014): it seeds the lanes, and serves the scalar samplers.
from libc.stdint cimport uint64_t


cdef inline uint64_t scramble(uint64_t z) noexcept nogil:
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef inline double next_uniform(uint64_t* state) noexcept nogil:
    """Strictly between 0 and 1."""
    state[0] += 0x9E3779B97F4A7C15ULL
    return (<long long>(scramble(state[0]) >> 12) + 0.5) * 2.220446049250313e-16
