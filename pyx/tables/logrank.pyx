"""Weighted observed and expected deaths of several groups, and their covariance."""
from libc.math cimport pow

import numpy as np


cdef inline double raised(double base, double exponent) noexcept nogil:
    return 1 if exponent == 0 else base if exponent == 1 else pow(base, exponent)


cdef inline void add_steps(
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
        spread = weight * weight * inverse * spread_of(dying, alive)
        for g in range(groups):
            share = (deaths[g * stride + k] + survivors[g * stride + k]) * inverse
            observed[g] += weight * deaths[g * stride + k]
            expected[g] += weight * dying * share
            for h in range(g):
                covariance[g * groups + h] -= spread * share * (
                    deaths[h * stride + k] + survivors[h * stride + k]
                )


cdef void add_scores(
    const double* deaths, const double* survivors, Py_ssize_t groups, Py_ssize_t steps,
    Py_ssize_t stride, Weighting weighting, double* observed, double* expected,
    double* covariance,
) noexcept nogil:
    # The usual test gets a copy of the loop with its constants known, and its sums in registers.
    cdef double sums[8]
    cdef int i
    if groups != 2 or weighting.power or weighting.rho or weighting.gamma:
        add_steps(
            deaths, survivors, groups, steps, stride, weighting, observed, expected, covariance
        )
        return
    sums = [0, 0, 0, 0, 0, 0, 0, 0]
    add_steps(deaths, survivors, 2, steps, stride, Weighting(0, 0, 0), sums, &sums[2], &sums[4])
    for i in range(2):
        observed[i] += sums[i]
        expected[i] += sums[2 + i]
    covariance[2] += sums[6]


def scores(const double[:, :] counts, tuple weighting):
    """Rows of observed, expected, and the covariance, from contiguous rows of each group's
    deaths and then of each group's survivors."""
    cdef Py_ssize_t g, h, groups = counts.shape[0] // 2
    cdef Weighting weights = Weighting(weighting[0], weighting[1], weighting[2])
    result = np.zeros((groups + 2, groups))
    cdef double[:, ::1] out = result
    if counts.shape[1]:
        with nogil:
            add_scores(
                &counts[0, 0], &counts[groups, 0], groups, counts.shape[1],
                counts.strides[0] // <Py_ssize_t>sizeof(double), weights,
                &out[0, 0], &out[1, 0], &out[2, 0],
            )
    for g in range(groups):
        for h in range(g):
            out[2 + h, g] = out[2 + g, h]
            out[2 + g, g] -= out[2 + g, h]
            out[2 + h, h] -= out[2 + g, h]
    return result
