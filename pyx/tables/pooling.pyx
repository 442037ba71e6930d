"""Two risk tables on one axis: the times at which either group has a death."""
from libc.math cimport INFINITY, fabs

from idpcore._kernels.common cimport first, is_whole, same_time

include "sort_keys.pxi"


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
        # Which table is next cannot be predicted, so this common case has no branch on it.
        while i + 1 < x.size and j + 1 < y.size:
            tx, ty = x.time[i], y.time[j]
            if fabs(tx - ty) <= tolerance * (tx + ty):
                break
            in_x, in_y = tx < ty, ty < tx
            out[k], out[stride + k] = x.events[i] * in_x, y.events[j] * in_y
            out[2 * stride + k] = x.at_risk[i + in_x] + x.censored[i] * in_x
            out[3 * stride + k] = y.at_risk[j + in_y] + y.censored[j] * in_y
            out[4 * stride + k] = min(tx, ty)
            k += out[k] + out[stride + k] > 0
            i += in_x
            j += in_y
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
    result = empty((5, capacity))
    cdef double[:, ::1] out = result
    with nogil:
        steps = pool_counts(left, right, tolerance, &out[0, 0], capacity)
    return result[:, :steps]


def pool_rows(
    const double[::1] time, const uint8_t[::1] event, const uint8_t[::1] group, double tolerance
):
    """(the first four rows of `pool`, the size of y) straight from raw rows, through one sort.
    None if sorted_keys declines them."""
    cdef Py_ssize_t i, k = 0, capacity = 1, size = time.shape[0], members = 0
    cdef Packing packing = Packing(0, 0, 2)
    key_array = sorted_keys(&time[0], &event[0], &group[0], size, &packing)
    if key_array is None:
        return None
    with nogil:
        for i in range(size):
            capacity += event[i] != 0
            members += group[i] != 0
    result = empty((4, capacity))
    cdef double[:, ::1] out = result
    cdef const double[::1] keys = key_array
    cdef Py_ssize_t x_left = size - members, y_left = members, x_alive = 0, y_alive = 0
    cdef Py_ssize_t x_deaths = 0, y_deaths = 0
    cdef double t, anchor = 0, shared = 0
    cdef int flags
    with nogil:
        for i in range(size):
            flags = unpack(packing, &keys[i], &t)
            if i == 0 or t - anchor > tolerance * t or not same_time(shared, t, tolerance):
                k += x_deaths + y_deaths > 0
                anchor = shared = t
                x_alive, y_alive, x_deaths, y_deaths = x_left, y_left, 0, 0
            elif is_whole(t):
                shared = t
            x_deaths += flags == 1
            y_deaths += flags == 3
            x_left -= flags < 2
            y_left -= flags >= 2
            out[0, k], out[1, k] = x_deaths, y_deaths
            out[2, k], out[3, k] = x_alive - x_deaths, y_alive - y_deaths
        k += x_deaths + y_deaths > 0
    return result[:, :k], members
