# Elementary functions without branches or calls, so that loops over them are vectorised.
from libc.math cimport M_LN2, M_PI, copysign, fabs, fabsf
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy


cdef inline double from_bits(uint64_t bits) noexcept nogil:
    cdef double value
    memcpy(&value, &bits, 8)
    return value


cdef inline uint64_t to_bits(double value) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &value, 8)
    return bits


cdef inline double lane_log(double x) noexcept nogil:
    """log of a positive normal number: x = 2^k m with m near 1, then the series of atanh."""
    cdef uint64_t bits = to_bits(x) + 0x00095F6200000000ULL
    cdef double k = from_bits(bits >> 52 | 0x4330000000000000ULL) - 4503599627371519.0
    cdef double m = from_bits((bits & 0x000FFFFFFFFFFFFFULL) + 0x3FE6A09E00000000ULL)
    cdef double t = (m - 1) / (m + 1), t2 = t * t, t4 = t2 * t2
    cdef double even = 2.0 + t4 * (2.0 / 5 + t4 * (2.0 / 9 + t4 * (2.0 / 13 + t4 * (2.0 / 17))))
    cdef double odd = 2.0 / 3 + t4 * (2.0 / 7 + t4 * (2.0 / 11 + t4 * (2.0 / 15)))
    return k * 0.6931471805599453 + t * (even + t2 * odd)


cdef inline double lane_exp(double x) noexcept nogil:
    """exp of a number from -690 to 690."""
    cdef double shifted = x * 1.4426950408889634 + 6755399441056767.0  # 1.5 * 2^52 + 1023
    cdef double k = shifted - 6755399441056767.0
    cdef double r = x - k * 0.6931471803691238 - k * 1.9082149292705877e-10, r2 = r * r
    cdef double even = 1 + r2 * (1.0 / 2 + r2 * (1.0 / 24 + r2 * (1.0 / 720 + r2 * (
        1.0 / 40320 + r2 * (1.0 / 3628800 + r2 * (1.0 / 479001600))))))
    cdef double odd = 1 + r2 * (1.0 / 6 + r2 * (1.0 / 120 + r2 * (1.0 / 5040 + r2 * (
        1.0 / 362880 + r2 * (1.0 / 39916800)))))
    return (even + r * odd) * from_bits(to_bits(shifted) << 52)


cdef inline double lane_atan2(double y, double x) noexcept nogil:
    """The angle is turned to within pi / 16 of 0, where eleven terms of the series suffice."""
    cdef double near = min(fabs(x), fabs(y)), far = max(max(fabs(x), fabs(y)), 1e-300)
    cdef double turn = M_PI / 8 if near > 0.2 * far else 0.0
    cdef double tangent = 0.41421356237309503 if near > 0.2 * far else 0.0
    turn = M_PI / 4 if near > 0.668 * far else turn
    tangent = 1.0 if near > 0.668 * far else tangent
    cdef double t = (near - tangent * far) / (far + tangent * near), t2 = t * t, t4 = t2 * t2
    cdef double even = 1 + t4 * (
        1.0 / 5 + t4 * (1.0 / 9 + t4 * (1.0 / 13 + t4 * (1.0 / 17 + t4 * (1.0 / 21)))))
    cdef double odd = 1.0 / 3 + t4 * (1.0 / 7 + t4 * (1.0 / 11 + t4 * (1.0 / 15 + t4 * (1.0 / 19))))
    cdef double angle = turn + t * (even - t2 * odd)
    angle = M_PI / 2 - angle if fabs(y) > fabs(x) else angle
    return copysign(M_PI - angle if x < 0 else angle, y)


# In single precision. The coefficients interpolate each function at Chebyshev's points.

cdef inline float quick_log(float x) noexcept nogil:
    """To 2e-6 of itself, for x from 1e-37 to 1e37."""
    cdef int32_t bits, exponent
    cdef float f
    memcpy(&bits, &x, 4)
    bits &= 0x7FFFFFFF  # a NaN may have its sign set, and would overflow below
    exponent = (bits - 0x3F3504F3) >> 23  # those are the bits of sqrt(1/2)
    bits -= exponent * (1 << 23)
    memcpy(&f, &bits, 4)
    f -= <float>1
    cdef float f2 = f * f
    cdef float even = <float>0.33313563 + f2 * (<float>0.20525444 + f2 * <float>0.11657806)
    cdef float odd = <float>0.50000877 + f2 * (<float>0.24920336 + f2 * <float>0.1857384)
    return <float>exponent * <float>M_LN2 + f * (<float>1.000001 + f2 * even - f * odd)


cdef inline float quick_exp(float x) noexcept nogil:
    """To 4e-6 of itself, for x from -80 to 0."""
    cdef float power = x * <float>(1 / M_LN2), scale
    cdef int32_t biased = <int32_t>(power + <float>127.5)
    cdef float f = power - <float>(biased - 127)
    biased <<= 23
    memcpy(&scale, &biased, 4)
    return scale * (<float>1 + f * (<float>0.69312105 + f * (
        <float>0.24022349 + f * (<float>0.055921976 + f * <float>0.0096663685))))


cdef inline float lane_normal_below(float z) noexcept nogil:
    """The smaller tail to 1e-5 of itself, through a polynomial for its log plus z^2 / 2."""
    cdef float size = min(fabsf(z), <float>10), x = <float>0.2 * size - <float>1, x2 = x * x
    cdef float even = <float>-2.5649971 + x2 * (<float>0.40860988 + x2 * (<float>0.13357506 + x2 * (
        <float>0.04148018 + x2 * (<float>0.020906421 - x2 * <float>0.0017886667))))
    cdef float odd = <float>0.93252079 + x2 * (<float>0.22546802 + x2 * (<float>0.079338584 + x2 * (
        <float>0.022554985 + x2 * (<float>0.012222574 - x2 * <float>0.0030347375))))
    cdef float tail = quick_exp(even - x * odd - <float>0.5 * size * size)
    return tail if z < 0 else <float>1 - tail
