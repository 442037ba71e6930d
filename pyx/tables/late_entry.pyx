"""The numbers at risk when subjects enter late. An entrant at t is not at risk at t."""
from libc.math cimport INFINITY

from idpcore._kernels.common cimport same_time

import numpy as np

cdef double DUST = 4e-15  # of all subjects: what subtracting fractional weights may leave of 0


cdef inline bint before(double early, double late, double tolerance) noexcept nogil:
    return early < late and (late == INFINITY or not same_time(early, late, tolerance))


def with_entries(
    const double[::1] time, const double[::1] events, const double[::1] at_risk,
    const double[::1] remaining, const double[::1] entered, const double[::1] entrants,
    double tolerance,
):
    """(time, deaths, at_risk) with a row also at each time of entry after 0.

    `remaining` counts those at risk or yet to enter, at each of the table's times.
    """
    cdef Py_ssize_t i = time.shape[0] - 1, j = entered.shape[0] - 1
    cdef Py_ssize_t k = time.shape[0] + entered.shape[0]
    result = np.empty((3, k))
    cdef double[:, ::1] out = result
    cdef double waiting = 0, count, dust = DUST * remaining[0]
    cdef bint has_entry, has_exit
    with nogil:  # backwards, so that the counts yet to enter are sums
        while i >= 0 or (j >= 0 and entered[j] > 0):
            has_entry, has_exit = j >= 0 and entered[j] > 0, i >= 0
            if has_entry and has_exit:
                has_entry = not before(entered[j], time[i], tolerance)
                has_exit = not before(time[i], entered[j], tolerance)
            k -= 1
            if has_entry:
                waiting += entrants[j]
                count = (remaining[i + 1] if i + 1 < time.shape[0] else 0) - waiting
                out[0, k], out[1, k], out[2, k] = entered[j], 0, count if count > dust else 0
                j -= 1
            if has_exit:
                out[0, k], out[1, k], out[2, k] = time[i], events[i], at_risk[i]
                i -= 1
    return result[0, k:], result[1, k:], result[2, k:]


def fewest(
    const double[::1] time, const double[::1] at_risk, const double[::1] marks, double tolerance
):
    """For each mark, the fewest at risk at any instant since the mark before, up to itself.

    at_risk[i] holds from just after time[i - 1] up to time[i], and nobody is left after the last.
    """
    result = np.empty(marks.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t i = 0, k, rows = time.shape[0]
    cdef double least
    with nogil:
        for k in range(marks.shape[0]):
            least = INFINITY
            while i < rows and before(time[i], marks[k], tolerance):
                least = min(least, at_risk[i])
                i += 1
            out[k] = min(least, at_risk[i] if i < rows else 0.0)
            if i < rows and not before(marks[k], time[i], tolerance):
                i += 1
    return result
