"""Weighted observed and expected deaths of several groups, and their covariance."""
from libc.math cimport pow

import numpy as np


cdef inline double raised(double base, double exponent) noexcept nogil:
    return 1 if exponent == 0 else base if exponent == 1 else pow(base, exponent)


cdef void add_scores(
    const double* deaths, const double* survivors, Py_ssize_t groups, Py_ssize_t steps,
    Py_ssize_t stride, Weighting weighting, double* observed, double* expected,
    double* covariance,
) noexcept nogil:
    """Add one stratum. Fills the covariance below its diagonal only; its rows sum to 0."""
    cdef Py_ssize_t g, h, k
    cdef double dying, alive, inverse, weight, spread, share, survival = 1, failed = 0
    for k in range(steps):
        dying = alive = 0
        for g in range(groups):
            dying += deaths[g * stride + k]
            alive += survivors[g * stride + k]
        inverse = 1 / (dying + alive)
        weight = (
            raised(dying + alive, weighting.power)
            * raised(survival, weighting.rho) * raised(failed, weighting.gamma)
        )
        failed += survival * dying * inverse
        survival *= alive * inverse
        # The correction for ties. Less than one death, by weight, has nothing to tie with.
        spread = weight * weight * dying * inverse * (alive > 0)
        if dying > 1:
            spread *= alive / (dying + alive - 1)
        for g in range(groups):
            share = (deaths[g * stride + k] + survivors[g * stride + k]) * inverse
            observed[g] += weight * deaths[g * stride + k]
            expected[g] += weight * dying * share
            for h in range(g):
                covariance[g * groups + h] -= spread * share * (
                    deaths[h * stride + k] + survivors[h * stride + k]
                )


def scores(const double[:, :] deaths, const double[:, :] survivors, tuple weighting):
    """(observed, expected, lower triangle of the covariance) from (groups, steps) arrays with
    equal strides and contiguous rows."""
    cdef Py_ssize_t groups = deaths.shape[0]
    cdef Weighting weights = Weighting(weighting[0], weighting[1], weighting[2])
    result = np.zeros(groups), np.zeros(groups), np.zeros((groups, groups))
    cdef double[::1] observed = result[0], expected = result[1]
    cdef double[:, ::1] covariance = result[2]
    if deaths.shape[1]:
        with nogil:
            add_scores(
                &deaths[0, 0], &survivors[0, 0], groups, deaths.shape[1],
                deaths.strides[0] // <Py_ssize_t>sizeof(double), weights,
                &observed[0], &expected[0], &covariance[0, 0],
            )
    return result
