"""The mean and central moments of theta at its lower bound, in one backward pass.

With Z = theta - 1/2 and independent Beta hazards hx and hy at each step,
    Z = (hx - hy) / 2 + (1 - hx) (1 - hy) Z_next.
Moments are kept as [E Z, 0, second, third, ...]: central, because raw ones cancel at large n.
"""
from libc.math cimport copysign

from idpcore._kernels.common cimport Atoms, Group, as_atoms, as_group, at_risk_before

import numpy as np

cdef enum:
    SIZE = MAX_ORDER + 1

cdef double CHOOSE[SIZE][SIZE]


cdef void fill_binomials() noexcept nogil:
    cdef int n, k
    for n in range(SIZE):
        CHOOSE[n][0] = 1
        for k in range(1, n + 1):
            CHOOSE[n][k] = CHOOSE[n - 1][k - 1] + CHOOSE[n - 1][k]


fill_binomials()


cdef struct Hazard:
    double mean
    double spared             # 1 - mean, without the subtraction
    double mixed[SIZE][SIZE]  # [j][i] = E[(1 - h) ** j * (h - mean) ** i]


cdef inline void describe(double dying, double alive, int order, Hazard* h) noexcept nogil:
    cdef double total = dying + alive
    cdef double* central = h.mixed[0]
    cdef int i, j
    h.mean, h.spared = dying / total, alive / total
    central[0], central[1] = 1, 0
    for i in range(1, order):
        central[i + 1] = i / (total + i) * (
            (h.spared - h.mean) * central[i] + h.mean * h.spared * central[i - 1]
        )
    for j in range(1, order + 1):
        for i in range(order - j + 1):
            h.mixed[j][i] = h.spared * h.mixed[j - 1][i] - h.mixed[j - 1][i + 1]


cdef void single_step(
    double dying, double alive, double target, int order, double* z
) noexcept nogil:
    """Z <- Z + h (target - Z): the target is 1/2 for a step of x and -1/2 for one of y."""
    cdef Hazard h
    cdef double power[SIZE]
    cdef double total, pull = target - z[0]
    cdef int j, k
    describe(dying, alive, order, &h)
    power[0] = 1
    for k in range(order):
        power[k + 1] = power[k] * pull
    for k in range(order, 1, -1):
        total = power[k] * h.mixed[0][k]
        for j in range(2, k + 1):
            total += CHOOSE[k][j] * power[k - j] * h.mixed[j][k - j] * z[j]
        z[k] = total
    z[0] += h.mean * pull


cdef inline void single_step_order_4(
    double dying, double alive, double target, double* z
) noexcept nogil:
    """single_step written out for the order that large samples need."""
    cdef double total = dying + alive, h = dying / total, u = alive / total
    cdef double c2 = h * u / (total + 1), c3 = 2 / (total + 2) * (u - h) * c2
    cdef double c4 = 3 / (total + 3) * ((u - h) * c3 + h * u * c2)
    cdef double w = target - z[0], w2 = w * w, u2 = u * u
    cdef double m2 = z[2], m3 = z[3], m4 = z[4], w2m2 = w2 * m2, wm3 = w * m3
    z[0] += h * w
    z[2] = (u2 + c2) * m2 + c2 * w2
    z[3] = (u2 * u + 3 * u * c2 - c3) * m3 + w * ((3 * c3 - 6 * u * c2) * m2 + c3 * w2)
    c2 *= 6 * u2
    c3 *= 4 * u
    z[4] = (u2 * u2 + c2 - c3 + c4) * m4 + (
        c2 * (w2m2 - 2 * wm3) + 3 * c3 * (wm3 - w2m2) + c4 * (w2 * w2 + 6 * w2m2 - 4 * wm3)
    )


cdef void tied_step(
    double x_dying, double x_alive, double y_dying, double y_alive, int order, double* z
) noexcept nogil:
    """Both groups at once. With dx, dy the centred hazards, the centred Z gains
    a * dx + dy * (b + mean * dx)."""
    cdef Hazard hx, hy
    cdef double power[SIZE]
    cdef double row[SIZE]
    cdef double result[SIZE]
    cdef int i, j, k, q
    describe(x_dying, x_alive, order, &hx)
    describe(y_dying, y_alive, order, &hy)
    cdef double mean = z[0], a = 0.5 - hy.spared * mean, b = -0.5 - hx.spared * mean, later
    power[0] = 1
    for k in range(order):
        power[k + 1] = power[k] * a
    for k in range(order + 1):
        result[k] = 0
    for j in range(order + 1):  # the power of the later steps' deviation
        if j == 1:
            continue
        later = z[j] if j else 1
        for q in range(order - j + 1):
            row[q] = hx.mixed[j][q]
        for i in range(order - j + 1):  # the power of dy
            for q in range(order - j - i + 1):  # the power of a * dx
                result[j + i + q] += (
                    CHOOSE[j + i + q][j] * CHOOSE[i + q][i]
                    * later * hy.mixed[j][i] * power[q] * row[q]
                )
            for q in range(order - j - i):
                row[q] = b * row[q] + mean * row[q + 1]
    for k in range(2, order + 1):
        z[k] = result[k]
    z[0] = 0.5 * (hx.mean - hy.mean) + hx.spared * hy.spared * mean


cdef void walk(
    const Group* x, const Group* y, Py_ssize_t start, Py_ssize_t end, double y_prior, int order,
    double* z,
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double dx, dy
    cdef double alive[2]
    for k in range(end - 1, start - 1, -1):
        dx, dy = x.deaths[k], y.deaths[k]
        # Indexing instead of branching: whose death comes next cannot be predicted.
        alive[0], alive[1] = x.survivors[k] + x.s, y.survivors[k] + y_prior
        if min(dx, dy) > 0:
            tied_step(dx, alive[0], dy, alive[1], order, z)
        elif order <= 4:
            single_step_order_4(dx + dy, alive[dy > 0], copysign(0.5, dx - dy), z)
        else:
            single_step(dx + dy, alive[dy > 0], copysign(0.5, dx - dy), order, z)


cdef void lower_moments(
    const Group* x, const Group* y, Py_ssize_t steps, const Atoms* prior, int order, double* out
) noexcept nogil:
    """Fill out[0 .. order], for an order from 2 to MAX_ORDER."""
    cdef double z[SIZE]
    cdef double y_prior = 0
    cdef Py_ssize_t i, k, end = steps
    for i in range(SIZE):
        z[i] = 0
    if y.beyond == 0:  # what is left of y dies just after its last observation
        z[0] = -0.5
        while end > 0 and at_risk_before(y, end - 1, steps) == 0:
            end -= 1
    for i in range(prior.size - 1, -1, -1):
        k = prior.step[i]
        if k == 0 and y.from_zero:
            walk(x, y, 1, end, y_prior, order, z)
            tied_step(
                x.deaths[0], x.survivors[0] + x.s,
                y.deaths[0] + prior.mass[i], y.survivors[0] + y_prior, order, z,
            )
            end = 0
            break
        walk(x, y, k, end, y_prior, order, z)
        single_step(prior.mass[i], at_risk_before(y, k, steps) + y_prior, -0.5, order, z)
        y_prior += prior.mass[i]
        end = min(end, k)
    walk(x, y, 0, end, y_prior, order, z)
    for i in range(order + 1):
        out[i] = z[i]


def moments(tuple x, tuple y, tuple prior, int order):
    """[E Z, 0, central moments 2 .. order] of Z = theta - 1/2, given y's prior."""
    if not 2 <= order <= MAX_ORDER:
        raise ValueError(f"order must be from 2 to {MAX_ORDER}")
    cdef Group left = as_group(x), right = as_group(y)
    cdef Atoms atoms = as_atoms(prior)
    cdef Py_ssize_t steps = len(x[0])
    result = np.empty(order + 1)
    cdef double[::1] out = result
    with nogil:
        lower_moments(&left, &right, steps, &atoms, order, &out[0])
    return result
