"""Two risk tables on one axis: the times at which either group has a death."""
from libc.math cimport INFINITY

from idpcore._kernels.common cimport first, same_time

import numpy as np


cdef inline void emit(
    const Counts* table, Py_ssize_t i, bint here, double* deaths, double* survivors
) noexcept nogil:
    if i < table.size:
        deaths[0] = table.events[i] * here
        survivors[0] = table.at_risk[i]
        if here:
            survivors[0] = table.censored[i] + (
                table.at_risk[i + 1] if i + 1 < table.size else table.later
            )
    else:
        deaths[0], survivors[0] = 0, table.later


cdef Py_ssize_t pool_counts(
    Counts x, Counts y, double tolerance, double* out, Py_ssize_t stride
) noexcept nogil:
    """Fill five rows: x's and y's deaths, x's and y's survivors, time. Needs one spare column."""
    cdef Py_ssize_t i = 0, j = 0, k = 0
    cdef double tx, ty
    cdef bint in_x, in_y
    while i < x.size or j < y.size:
        tx = x.time[i] if i < x.size else INFINITY
        ty = y.time[j] if j < y.size else INFINITY
        in_x, in_y = tx <= ty, ty <= tx
        if i < x.size and j < y.size and same_time(min(tx, ty), max(tx, ty), tolerance):
            in_x = in_y = True
        emit(&x, i, in_x, &out[k], &out[2 * stride + k])
        emit(&y, j, in_y, &out[stride + k], &out[3 * stride + k])
        out[4 * stride + k] = min(tx, ty)
        k += out[k] + out[stride + k] > 0
        i += in_x
        j += in_y
    return k


cdef Counts as_counts(tuple table, Py_ssize_t rows) except *:
    cdef const double[::1] time = table[0], events = table[1]
    cdef const double[::1] censored = table[2], at_risk = table[3]
    return Counts(
        first(time), first(events), first(censored), first(at_risk),
        rows, at_risk[rows] if rows < time.shape[0] else 0.0,
    )


def pool(tuple x, Py_ssize_t x_rows, tuple y, Py_ssize_t y_rows, double tolerance):
    """Pool the first rows of two (time, events, censored, at_risk) tables."""
    cdef Counts left = as_counts(x, x_rows), right = as_counts(y, y_rows)
    cdef Py_ssize_t i, steps, capacity = 1
    with nogil:
        for i in range(left.size):
            capacity += left.events[i] > 0
        for i in range(right.size):
            capacity += right.events[i] > 0
    result = np.empty((5, capacity))
    cdef double[:, ::1] out = result
    with nogil:
        steps = pool_counts(left, right, tolerance, &out[0, 0], capacity)
    return result[:, :steps]
