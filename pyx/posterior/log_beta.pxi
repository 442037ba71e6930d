# One term -log Beta(alive, dying): its cumulants and its Laplace transform.
from libc.math cimport atan2, log, log1p

cdef enum:
    ORDERS = 6

ctypedef double complex Complex


cdef struct Cumulants:
    double sums[ORDERS]  # cumulant k + 1 over k!: for whole `dying`, the sum of rate ** -(k + 1)


cdef inline void add_cumulants(Cumulants* total, double dying, double alive) noexcept nogil:
    cdef double gap[ORDERS + 4]
    cdef double power, u, v
    cdef int k
    if dying == 1:
        u = power = 1 / alive
        for k in range(ORDERS):
            total.sums[k] += power
            power *= u
        return
    # Sum (alive + j) ** -k - (alive + dying + j) ** -k over j: a few terms, then the midpoint
    # form of Euler-Maclaurin. gap[k] = u ** k - v ** k is built without cancelling.
    while True:
        if alive < 16:
            u, v = 1 / alive, 1 / (alive + dying)
        else:
            u, v = 1 / (alive - 0.5), 1 / (alive + dying - 0.5)
        gap[1] = power = dying * v * u
        for k in range(2, ORDERS + 4 if alive >= 16 else ORDERS + 1):
            power *= v
            gap[k] = u * gap[k - 1] + power
        if alive >= 16:
            break
        for k in range(ORDERS):
            total.sums[k] += gap[k + 1]
        alive += 1
    for k in range(1, ORDERS + 1):
        total.sums[k - 1] += (
            (gap[k - 1] * (1.0 / (k - 1)) if k > 1 else log1p(dying * u))
            - k / 24.0 * gap[k + 1] + 7.0 * k * (k + 1) * (k + 2) / 5760 * gap[k + 3]
        )


cdef inline Complex make_complex(double real, double imag) noexcept nogil:
    cdef Complex z = 0
    z.real, z.imag = real, imag
    return z


cdef inline Complex complex_log(Complex z) noexcept nogil:
    return make_complex(0.5 * log(z.real * z.real + z.imag * z.imag), atan2(z.imag, z.real))


cdef inline Complex complex_log1p(Complex z) noexcept nogil:
    return make_complex(
        0.5 * log1p(z.real * (2 + z.real) + z.imag * z.imag), atan2(z.imag, 1 + z.real)
    )


cdef inline Complex stirling_rest(Complex z) noexcept nogil:
    cdef Complex u = 1 / z, u2 = u * u
    return u * (1.0 / 12 - u2 * (1.0 / 360 - u2 * (1.0 / 1260 - u2 * (1.0 / 1680 - u2 / 1188.0))))


cdef Complex log_transform(double dying, double alive, Complex z) noexcept nogil:
    """log E[Beta(alive, dying) ** z], for Re z > 0, up to a multiple of 2 pi i."""
    cdef Complex recurrence = 1, shrink, shifted
    if dying == 1:
        return -complex_log1p(z / alive)
    while alive < 10:
        recurrence *= (alive + dying + z) / (alive + z) * (alive / (alive + dying))
        alive += 1
    # Stirling's series for the four log-gammas, grouped so that large terms cancel on paper.
    shifted = alive + z
    shrink = -z / shifted * (dying / (alive + dying))
    if shrink.real > -0.5:
        shrink = complex_log1p(shrink)
    else:
        shrink = complex_log((shifted + dying) / shifted * (alive / (alive + dying)))
    return complex_log(recurrence) - (
        z * complex_log1p(dying / shifted) + (alive - 0.5) * shrink
        + dying * complex_log1p(z / (alive + dying))
        + stirling_rest(shifted + dying) - stirling_rest(shifted)
        - stirling_rest(alive + dying) + stirling_rest(alive)
    )
