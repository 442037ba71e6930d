"""The numbers at risk when subjects enter late. An entrant at t is not at risk at t."""
from libc.math cimport fabs

from idpcore._kernels.common cimport first, same_time

import numpy as np

DUST = 4e-15  # of all subjects: what subtracting fractional weights may leave of 0


cdef inline bint before(double early, double late, double tolerance) noexcept nogil:
    """Which comes first cannot be predicted, so only the rare near tie takes a branch."""
    cdef bint earlier = early < late
    if fabs(late - early) <= tolerance * (late + early):
        earlier = earlier and not same_time(early, late, tolerance)
    return earlier


cdef inline Py_ssize_t first_from(
    const double* times, Py_ssize_t size, Py_ssize_t start, double limit
) noexcept nogil:
    """The first index from `start` whose time is not below the limit. Four are counted at once,
    since the distance cannot be predicted."""
    cdef Py_ssize_t below = 4
    while below == 4 and start + 4 <= size:
        below = (
            (times[start] < limit) + (times[start + 1] < limit) + (times[start + 2] < limit)
            + (times[start + 3] < limit)
        )
        start += below
    while below == 4 and start < size and times[start] < limit:
        start += 1
    return start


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


def at_entries(
    const double[::1] time, const double[::1] remaining, const double[::1] entered,
    const double[::1] entrants, double tolerance,
):
    """(waiting, at_risk) at each time of entry: those who enter then or later, and the others
    who have not left before it. Between two entries the number at risk can only fall."""
    cdef Py_ssize_t i = 0, j, rows = time.shape[0], size = entered.shape[0]
    result = np.empty((2, size + 1))
    cdef double[::1] waiting = result[0], at_risk = result[1]
    cdef double count, dust = DUST * remaining[0]
    with nogil:
        for j in range(size):
            i = first_from(&time[0], rows, i, entered[j])
            while i > 0 and not before(time[i - 1], entered[j], tolerance):  # a near tie
                i -= 1
            at_risk[j] = remaining[i] if i < rows else 0
        at_risk[size] = 0
        waiting[size] = 0
        for j in range(size - 1, -1, -1):
            waiting[j] = waiting[j + 1] + entrants[j]
            count = at_risk[j] - waiting[j]
            at_risk[j] = count if count > dust else 0
    return result[0], result[1]


def at_marks(
    const double[::1] entered, const double[::1] waiting, const double[::1] at_entry,
    const double[::1] marks, const double[::1] deaths, double[::1] survivors, double n,
    double tolerance,
):
    """Take those yet to enter out of the survivors at each mark. Returns the fewest at risk in
    the span up to each mark, with room for one more. Entry at 0 counts as from the start."""
    cdef Py_ssize_t j, k = 0, next_entry = entered[0] == 0, rows = marks.shape[0]
    result = np.full(rows + 1, n)
    cdef double[::1] fewest = result
    cdef Py_ssize_t[::1] entries_before = np.zeros(rows + 1, np.intp)  # where a span has any
    cdef double count, dust = DUST * n
    with nogil:
        for j in range(next_entry, entered.shape[0]):
            k = first_from(first(marks), rows, k, entered[j])
            while k < rows and not before(entered[j], marks[k], tolerance):
                k += 1
            if k == rows:
                break
            fewest[k], entries_before[k] = min(fewest[k], at_entry[j]), j + 1
        for k in range(rows):
            next_entry = max(next_entry, entries_before[k])
            count = survivors[k] - waiting[next_entry]
            survivors[k] = count if count > dust else 0
            fewest[k] = min(fewest[k], survivors[k] + deaths[k])
    return result


def any_reaches(const double[::1] entry, const double[::1] time, double share):
    """Whether some entry is at or after this share of its time."""
    cdef Py_ssize_t i, count = 0
    with nogil:
        for i in range(entry.shape[0]):
            count += entry[i] >= share * time[i]
    return count > 0
