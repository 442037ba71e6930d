"""Predictive bounds for a life table (Yan, 2002, Theorems 5 and 7 to 9)."""
import numpy as np


cdef void npi_bounds(
    const double* events, const double* censored, Py_ssize_t size, double* lower_probability,
    double* upper_probability, double* lower_survival, double* upper_survival,
) noexcept nogil:
    cdef Py_ssize_t z
    cdef double at_risk = 0, later, least, most
    for z in range(size - 1, -1, -1):
        lower_survival[z] = at_risk  # for now, those in later intervals
        at_risk += events[z] + censored[z]
    # The mass of one gap between events, if censorings so far came first, or last.
    least = most = 1 / (at_risk + 1)
    for z in range(size):
        later = lower_survival[z]
        at_risk = later + events[z] + censored[z]
        lower_probability[z] = least * (
            (z == 0) + (at_risk if z == size - 1 else events[z] - 1)
        ) if events[z] > 0 or z == size - 1 else 0
        upper_survival[z] = min(most * (at_risk + 1), 1.0)
        upper_probability[z] = upper_survival[z] * (events[z] + 1) / (later + events[z] + 1)
        least *= (at_risk + 1) / (later + events[z] + 1)
        most *= (later + censored[z] + 1) / (later + 1)
        lower_survival[z] = least * later


def bounds(const double[::1] events, const double[::1] censored):
    """Rows: lower and upper probability of each interval, lower and upper survival inside it."""
    result = np.empty((4, events.shape[0]))
    cdef double[:, ::1] out = result
    with nogil:
        npi_bounds(
            &events[0], &censored[0], events.shape[0],
            &out[0, 0], &out[1, 0], &out[2, 0], &out[3, 0],
        )
    return result
