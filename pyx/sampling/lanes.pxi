# Random variates for LANES draws side by side, in loops that a compiler can vectorise.
# Each lane has its own xoshiro256+ generator (Blackman and Vigna, 2021).
from libc.math cimport exp, log1p, sqrt

include "../lane_maths.pxi"
include "splitmix.pxi"

cdef enum:
    LANES = 32
    MAX_PRODUCT = 10  # up to this whole shape, a product of uniforms beats rejection

ctypedef double Lane[LANES]


cdef struct Stream:
    uint64_t a[LANES]
    uint64_t b[LANES]
    uint64_t c[LANES]
    uint64_t d[LANES]


cdef void seed(Stream* stream, const uint64_t* key, uint64_t first_draw) noexcept nogil:
    """A draw's stream depends on the key and the draw's number alone."""
    cdef uint64_t counter
    cdef int i
    for i in range(LANES):
        counter = (first_draw + i + 1) * 0x9E3779B97F4A7C15ULL
        stream.a[i] = scramble(key[0] + counter)
        stream.b[i] = scramble(key[1] + stream.a[i])
        stream.c[i] = scramble(key[0] + stream.b[i] + counter)
        stream.d[i] = scramble(key[1] + stream.c[i] + counter)


cdef inline double uniform(Stream* stream, int i) noexcept nogil:
    """Strictly between 0 and 1."""
    cdef uint64_t a = stream.a[i], b = stream.b[i], c = stream.c[i], d = stream.d[i]
    cdef uint64_t output = a + d
    c ^= a
    d ^= b
    stream.a[i], stream.b[i], stream.c[i] = a ^ d, b ^ c, c ^ (b << 17)
    stream.d[i] = (d << 45) | (d >> 19)
    return from_bits(output >> 12 | 0x3FF0000000000000ULL) - 0.99999999999999988898


cdef inline double lane_normal(double radius, double angle) noexcept nogil:
    """Box and Muller's transform of two uniforms."""
    cdef double x = 3.141592653589793 * (angle - 0.5), x2 = x * x, x4 = x2 * x2
    cdef double even = 1 + x4 * (1.0 / 120 + x4 * (1.0 / 362880 + x4 * (
        1.0 / 6227020800.0 + x4 * (1.0 / 355687428096000.0))))
    cdef double odd = 1.0 / 6 + x4 * (1.0 / 5040 + x4 * (1.0 / 39916800 + x4 * (
        1.0 / 1307674368000.0 + x4 * (1.0 / 121645100408832000.0))))
    return sqrt(-2 * lane_log(radius)) * x * (even - x2 * odd)


cdef inline double gamma_attempt(
    double normal, double u, double d, double c, double test_weight
) noexcept nogil:
    """One round of Marsaglia and Tsang (2000); not positive when rejected."""
    cdef double root = 1 + c * normal, cube = root * root * root
    cdef double margin = 0.5 * normal * normal + d * (1 - cube + lane_log(cube))
    return d * cube if test_weight * margin > lane_log(u) else -1.0


cdef void gamma_by_rejection(Stream* stream, double shape, double* out) noexcept nogil:
    cdef double d = shape - 1.0 / 3, c = 1 / sqrt(9 * d), radius, normal
    # Beyond 1e9 rounding would swamp the test, which rejects under 1e-10 of the draws.
    cdef double test_weight = d < 1e9
    cdef Lane radii, angles, tests
    cdef int i
    for i in range(LANES):
        radii[i] = uniform(stream, i)
        angles[i] = uniform(stream, i)
        tests[i] = uniform(stream, i)
    for i in range(LANES):
        radii[i] = lane_normal(radii[i], angles[i])
    for i in range(LANES):
        out[i] = gamma_attempt(radii[i], tests[i], d, c, test_weight)
    for i in range(LANES):
        while out[i] <= 0:
            radius = uniform(stream, i)
            normal = lane_normal(radius, uniform(stream, i))
            out[i] = gamma_attempt(normal, uniform(stream, i), d, c, test_weight)


cdef void gamma(Stream* stream, double shape, bint in_logs, double* out) noexcept nogil:
    """Gamma(shape) weights, or their logarithms. Never 0, however small the positive shape."""
    cdef int i
    cdef double power
    if 1 <= shape <= MAX_PRODUCT and shape == <int>shape:
        for i in range(LANES):
            out[i] = uniform(stream, i)
        for _ in range(<int>shape - 1):
            for i in range(LANES):
                out[i] *= uniform(stream, i)
        for i in range(LANES):
            out[i] = -lane_log(out[i])
    else:
        gamma_by_rejection(stream, shape + (shape < 1), out)
    if in_logs:
        for i in range(LANES):
            out[i] = lane_log(out[i])
    if shape < 1:  # Gamma(a) is Gamma(a + 1) * U ** (1 / a)
        power = 1 / max(shape, 1e-300)
        if in_logs:
            for i in range(LANES):
                out[i] += power * lane_log(uniform(stream, i))
        else:
            for i in range(LANES):
                out[i] *= lane_exp(max(power * lane_log(uniform(stream, i)), -660.0))


# Sums and ratios of weights, held as logarithms while they are small enough to underflow.

cdef double LOG_ZERO = -1e305


cdef inline void fill(double* out, double value) noexcept nogil:
    cdef int i
    for i in range(LANES):
        out[i] = value


cdef inline void clear(double* total, bint in_logs) noexcept nogil:
    fill(total, LOG_ZERO if in_logs else 0)


cdef inline void add(const double* a, const double* b, bint in_logs, double* out) noexcept nogil:
    cdef int i
    if in_logs:
        for i in range(LANES):
            out[i] = max(a[i], b[i]) + log1p(exp(min(a[i], b[i]) - max(a[i], b[i])))
    else:
        for i in range(LANES):
            out[i] = a[i] + b[i]


cdef inline void share(
    const double* part, const double* whole, bint in_logs, double* out
) noexcept nogil:
    """part / whole, and 0 for an empty part."""
    cdef int i
    if in_logs:
        for i in range(LANES):
            out[i] = exp(max(part[i] - whole[i], -690.0)) if part[i] > LOG_ZERO else 0
    else:
        for i in range(LANES):
            out[i] = part[i] / max(whole[i], 1e-307)


cdef void leave_logs(double* values) noexcept nogil:
    cdef int i
    for i in range(LANES):
        values[i] = exp(max(values[i], -660.0)) if values[i] > LOG_ZERO else 0


cdef void beta(Stream* stream, double a, double b, double* out) noexcept nogil:
    cdef Lane total
    cdef bint in_logs = a + b < 0.1
    if a == 0 or b == 0:
        fill(out, a > 0)
        return
    gamma(stream, a, in_logs, out)
    gamma(stream, b, in_logs, total)
    add(total, out, in_logs, total)
    share(out, total, in_logs, out)
