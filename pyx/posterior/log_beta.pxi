# One term -log Beta(alive, dying): its cumulants. log_transform.pxi has its Laplace transform.
from libc.math cimport log, log1p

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
