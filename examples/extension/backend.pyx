# cython: freethreading_compatible=True
"""Another tool's kernels, on top of idpcore's."""
from libc.math cimport INFINITY

from idpcore.capi cimport (
    RiskTable, curve_bounds, grouped_bounds, incidence_bounds, risk_table, theta_draws,
    theta_moments, theta_probabilities,
)

import numpy as np


cdef class Sample:
    cdef double[:, ::1] rows
    cdef RiskTable table

    def __init__(self, time, event):
        order = np.argsort(time)
        died = np.asarray(event, dtype=float)[order]
        self.rows = np.array([np.asarray(time, dtype=float)[order], died, 1 - died, 0 * died])
        cdef double[:, ::1] r = self.rows
        self.table = RiskTable(&r[0, 0], &r[1, 0], &r[2, 0], &r[3, 0], 0)
        self.table.rows = risk_table(&r[0, 0], &r[1, 0], &r[2, 0], &r[3, 0], r.shape[1], 1e-10)

    def curve(self, double s):
        cdef double[:, ::1] out = np.empty((2, self.table.rows))
        with nogil:
            curve_bounds(&self.table, s, &out[0, 0], &out[1, 0])
        return np.asarray(out)


def compare(Sample x, Sample y, double s, Py_ssize_t draws, double horizon=INFINITY):
    """The mean and central moments 2 to 4 of theta, and draws of it, at both bounds."""
    cdef double[:, ::1] moments = np.empty((2, 4)), theta = np.empty((2, draws))
    cdef int failed
    with nogil:
        failed = theta_moments(&x.table, &y.table, s, horizon, 4, &moments[0, 0], &moments[1, 0])
        failed |= theta_draws(
            &x.table, &y.table, s, horizon, 1, 0, draws, &theta[0, 0], &theta[1, 0]
        )
    if failed:
        raise MemoryError
    return np.asarray(moments), np.asarray(theta)


def probabilities(
    Sample x, Sample y, double s, double horizon=INFINITY, double rope=0, double alpha=0.025
):
    """A row of (lower, upper, error) for "x lives shorter", and one for "x lives longer"."""
    cdef double[:, ::1] out = np.empty((3, 2))
    cdef int failed
    with nogil:
        failed = theta_probabilities(
            &x.table, &y.table, s, horizon, rope, alpha, &out[0, 0], &out[1, 0], &out[2, 0]
        )
    if failed:
        raise MemoryError
    return np.asarray(out).T


def incidence(time, status, cause, double s, const double[::1] sorted_times):
    """The bounds of one cause's incidence. A status of 0 is censored."""
    status = np.asarray(status)
    # Both tables hold every subject, so their rows are the same.
    cdef Sample all_causes = Sample(time, status != 0), one_cause = Sample(time, status == cause)
    cdef double[:, ::1] out = np.empty((2, sorted_times.shape[0]))
    if sorted_times.shape[0]:
        with nogil:
            incidence_bounds(
                &all_causes.table, one_cause.table.events, s, &sorted_times[0],
                sorted_times.shape[0], &out[0, 0], &out[1, 0],
            )
    return np.asarray(out)


def life_table(const double[::1] events, const double[::1] censored):
    cdef double[:, ::1] out = np.empty((4, events.shape[0]))
    grouped_bounds(
        &events[0], &censored[0], events.shape[0], &out[0, 0], &out[1, 0], &out[2, 0], &out[3, 0]
    )
    return np.asarray(out)
