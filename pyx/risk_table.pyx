"""From raw rows to counts per distinct time."""
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from idpcore._kernels.common cimport first, first_writable, is_whole, same_time

import numpy as np

cdef uint64_t MAGNITUDE = 0x7FFFFFFFFFFFFFFF  # without the sign bit, so that -0.0 is 0.0
cdef uint64_t SMALLEST_NORMAL = 0x0010000000000000
cdef uint64_t WIDEST_FLOAT_SPAN = 0x3FE0000000000000


cdef struct Table:
    double* time
    double* events
    double* censored
    Py_ssize_t rows
    double anchor  # the earliest time in the last row; ties do not chain beyond it
    double tolerance


cdef inline void append(Table* table, double t, double events, double censored) noexcept nogil:
    cdef Py_ssize_t last = table.rows - 1
    if (
        last >= 0
        and t - table.anchor <= table.tolerance * t
        and same_time(table.time[last], t, table.tolerance)
    ):
        table.events[last] += events
        table.censored[last] += censored
        if t != table.time[last] and is_whole(t):
            table.time[last] = t
    else:
        table.time[last + 1] = table.anchor = t
        table.events[last + 1] = events
        table.censored[last + 1] = censored
        table.rows += 1


cdef Py_ssize_t merge_rows(
    double* time, double* events, double* censored, Py_ssize_t size, double tolerance
) noexcept nogil:
    cdef Table table = Table(time, events, censored, 0, 0.0, tolerance)
    cdef Py_ssize_t i
    for i in range(size):
        if events[i] + censored[i] > 0:
            append(&table, time[i] + 0.0, events[i], censored[i])
    return table.rows


cdef void accumulate(
    const double* events, const double* censored, double* at_risk, Py_ssize_t size
) noexcept nogil:
    # Kernels recompute these sums in this order, and rely on getting the same bits.
    cdef double later = 0
    cdef Py_ssize_t i
    for i in range(size - 1, -1, -1):
        later = (later + censored[i]) + events[i]
        at_risk[i] = later


def merge_sorted(double[::1] time, double[::1] events, double[::1] censored, double tolerance):
    """Merge tied rows and drop empty ones, in place. Returns the number of rows left."""
    cdef Py_ssize_t rows
    with nogil:
        rows = merge_rows(
            first_writable(time), first_writable(events), first_writable(censored),
            time.shape[0], tolerance,
        )
    return rows


def at_risk(const double[::1] events, const double[::1] censored):
    result = np.empty(events.shape[0])
    cdef double[::1] out = result
    with nogil:
        accumulate(first(events), first(censored), first_writable(out), events.shape[0])
    return result


def count_whole(
    const double[::1] time, const uint8_t[::1] event, const double[::1] weights,
    double earliest, double[:, ::1] counts,
):
    """Add each row to counts[time - earliest, event]. False at the first fractional time."""
    cdef Py_ssize_t i, size = time.shape[0]
    cdef int64_t whole, origin = <int64_t>earliest
    cdef bint weighted = weights is not None, all_whole = True
    with nogil:
        for i in range(size):
            whole = <int64_t>time[i]
            if whole != time[i]:
                all_whole = False
                break
            counts[whole - origin, event[i] != 0] += weights[i] if weighted else 1.0
    return all_whole


def count_sorted(const double[::1] time, const uint8_t[::1] event, double tolerance):
    """(time, events, censored, rows) of unweighted rows, through one sort of integer keys.

    The bits of a non-negative double sort like its value, which leaves room for the event in
    the lowest bit. Keys that also fit the range of doubles take numpy's faster float sort.
    """
    cdef Py_ssize_t i, size = time.shape[0]
    key_array = np.empty(size, np.uint64)
    cdef uint64_t[::1] keys = key_array
    cdef uint64_t bits, origin = MAGNITUDE, latest = 0, offset, key
    cdef double t
    with nogil:
        for i in range(size):
            memcpy(&bits, &time[i], 8)
            bits &= MAGNITUDE
            origin = min(origin, bits - 1)  # wraps for time 0, which must not set the origin
            latest = max(latest, bits)
        origin = min(origin, latest)
        offset = SMALLEST_NORMAL if latest - origin < WIDEST_FLOAT_SPAN else 0
        for i in range(size):
            memcpy(&bits, &time[i], 8)
            keys[i] = ((max(bits & MAGNITUDE, origin) - origin) << 1 | (event[i] != 0)) + offset
    time_array = key_array.view(np.float64)
    (time_array if offset else key_array).sort()

    events_array, censored_array = np.empty(size), np.empty(size)
    cdef double[::1] distinct = time_array, events = events_array, censored = censored_array
    cdef Table table = Table(&distinct[0], &events[0], &censored[0], 0, 0.0, tolerance)
    with nogil:
        for i in range(size):
            memcpy(&key, &distinct[i], 8)  # the table overwrites the keys, always behind i
            key -= offset
            bits = (key >> 1) + origin if key > 1 else 0
            memcpy(&t, &bits, 8)
            append(&table, t, <int>(key & 1), <int>(~key & 1))
    return time_array, events_array, censored_array, table.rows


ctypedef fused value_t:
    double
    uint8_t


def partition(
    const value_t[::1] values, const int[::1] codes, Py_ssize_t[::1] cursor, value_t[::1] out
):
    """Copy each value to out[cursor[code]] and advance that cursor: rows grouped by code."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(values.shape[0]):
            out[cursor[codes[i]]] = values[i]
            cursor[codes[i]] += 1
