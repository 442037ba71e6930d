"""The numbers at risk when subjects enter late. An entrant at t is not at risk at t."""
from libc.math cimport fabs

from idpcore._kernels.common cimport same_time

import numpy as np

cdef double DUST = 4e-15  # of all subjects: what subtracting fractional weights may leave of 0


cdef inline bint before(double early, double late, double tolerance) noexcept nogil:
    """Which comes first cannot be predicted, so only the rare near tie takes a branch."""
    if fabs(late - early) <= tolerance * (late + early):
        return early < late and not same_time(early, late, tolerance)
    return early < late


def at_risk(
    const double[::1] time, const double[::1] leaving, const double[::1] remaining,
    const double[::1] entered, const double[::1] entrants, double tolerance,
):
    """At each time of a table. `remaining` counts those at risk then, or yet to enter."""
    result = np.empty(time.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t i = time.shape[0] - 1, j = entered.shape[0] - 1
    cdef double waiting = 0, count, dust = DUST * remaining[0]
    cdef bint enters_later
    with nogil:  # backwards, so that the counts yet to enter are sums
        while i >= 0:
            enters_later = j >= 0 and not before(entered[j], time[i], tolerance)
            count = remaining[i] - waiting
            out[i] = count if count - leaving[i] > dust else leaving[i]
            waiting += entrants[max(j, 0)] * enters_later
            j -= enters_later
            i -= not enters_later
    return result


def with_entries(
    const double[::1] time, const double[::1] events, const double[::1] at_risk,
    const double[::1] remaining, const double[::1] entered, const double[::1] entrants,
    double tolerance,
):
    """(time, deaths, at_risk), with a row also at each time of entry after 0."""
    cdef Py_ssize_t i = time.shape[0] - 1, j = entered.shape[0] - 1, first_entry = entered[0] == 0
    cdef Py_ssize_t k = time.shape[0] + entered.shape[0]
    result = np.empty((3, k))
    cdef double[:, ::1] out = result
    cdef double waiting = 0, later = 0, dust = DUST * remaining[0]
    cdef double times[2]   # of the next entry and of the next exit, and likewise the counts
    cdef double counts[2]
    cdef bint has_entry, has_exit
    with nogil:
        while i >= 0 or j >= first_entry:
            times[0] = entered[j] if j >= first_entry else -1
            times[1] = time[i] if i >= 0 else -1
            has_entry = not before(times[0], times[1], tolerance)
            has_exit = not before(times[1], times[0], tolerance)
            waiting += entrants[max(j, 0)] * has_entry
            later = remaining[i + 1] if i + 1 < time.shape[0] else 0
            counts[0], counts[1] = (later - waiting) * (later - waiting > dust), at_risk[max(i, 0)]
            k -= 1
            out[0, k], out[2, k] = times[has_exit], counts[has_exit]
            out[1, k] = events[max(i, 0)] * has_exit
            i -= has_exit
            j -= has_entry
    return result[0, k:], result[1, k:], result[2, k:]


def at_marks(
    const double[::1] time, const double[::1] at_risk, const double[::1] marks, double tolerance,
    double[::1] then, double[::1] fewest,
):
    """For each mark: those at risk then, and the fewest at any instant since the mark before.

    at_risk[i] holds from just after time[i - 1] up to time[i], and nobody is left after the last.
    """
    cdef Py_ssize_t i = 0, k = 0, rows = time.shape[0], size = marks.shape[0]
    cdef double since[2]  # the fewest so far; and a fresh start, for the span after a mark
    cdef bint row_ends, mark_ends
    since[0] = since[1] = 1e300
    with nogil:
        while i < rows and k < size:
            row_ends = not before(marks[k], time[i], tolerance)
            mark_ends = not before(time[i], marks[k], tolerance)
            then[k], fewest[k] = at_risk[i], min(since[0], at_risk[i])
            since[0] = fewest[k]
            since[0] = since[mark_ends]
            i += row_ends
            k += mark_ends
        for k in range(k, size):
            then[k] = fewest[k] = 0
