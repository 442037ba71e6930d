"""Shortens a walk for sampling: a run of small hazards becomes one Beta per group.

A merged step has the run's exact mean and variance of each group's hazard, and `lead` keeps the
mean of theta exact. See "Merged steps" in docs/methods.md for the limits on a run.
"""
from libc.math cimport sqrt

import numpy as np

cdef double MAX_SHARED_HAZARD = 0.1  # per group, in a run that holds both
cdef double MAX_SKEW_ERROR = 0.002


cdef struct Run:
    double dying    # the Beta's parameters, while the product still is a Beta
    double alive
    bint is_beta
    double hazard
    double spared
    double spread   # the variance of `spared` over its squared mean
    double sums[3]  # of dying / rate ** k: the cumulants of the log, up to constants


cdef inline void reset(Run* run) noexcept nogil:
    run.dying = run.alive = run.hazard = run.spread = 0
    run.sums[0] = run.sums[1] = run.sums[2] = 0
    run.spared, run.is_beta = 1, True


cdef inline bint extend(Run* run, double dying, double alive) noexcept nogil:
    """Add a step. False if one Beta would no longer stand for the run."""
    if dying == 0:
        return True
    cdef double total = dying + alive, rate = alive + 0.5 * dying
    run.is_beta &= run.dying == 0 or run.alive == total
    run.dying, run.alive = run.dying + dying, alive
    run.hazard += run.spared * dying / total
    run.spared *= alive / total
    if run.spared == 0:
        return run.is_beta
    run.spread += (1 + run.spread) * dying / (alive * (total + 1))
    run.sums[0] += dying / rate
    run.sums[1] += dying / rate / rate
    run.sums[2] += dying / rate / rate / rate
    return run.is_beta or (
        (run.sums[2] / run.sums[1] * run.sums[0] / run.sums[1] - 1)
        * sqrt(run.sums[1]) / run.sums[0] <= MAX_SKEW_ERROR
        and run.hazard > run.spared * run.spread
    )


cdef inline void write(const Run* x, const Run* y, double x_first, double* out) noexcept nogil:
    cdef const Run* run
    cdef double total
    cdef int g
    for g in range(2):
        run = y if g else x
        if run.is_beta:
            out[2 * g], out[2 * g + 1] = run.dying, run.alive
        else:
            total = run.hazard / (run.spared * run.spread) - 1
            out[2 * g], out[2 * g + 1] = run.hazard * total, run.spared * total
    out[4] = x_first / (x.hazard * y.hazard) - 0.5 if x.hazard * y.hazard > 0 else 0


def merge(const double[:, ::1] steps):
    """From rows of (x dying, x alive, y dying, y alive) to fewer such rows, each with its lead."""
    result = np.empty((steps.shape[0], 5))
    cdef double[:, ::1] out = result
    cdef Run x, y, longer_x, longer_y
    cdef Py_ssize_t k = 0, rows = 0
    cdef double x_first = 0  # the chance that both die in the run, x first
    cdef bint fits, empty = True
    with nogil:
        reset(&x)
        reset(&y)
        while k < steps.shape[0]:
            longer_x, longer_y = x, y
            fits = extend(&longer_x, steps[k, 0], steps[k, 1])
            fits &= extend(&longer_y, steps[k, 2], steps[k, 3])
            if longer_x.dying > 0 and longer_y.dying > 0:
                fits &= max(longer_x.hazard, longer_y.hazard) <= MAX_SHARED_HAZARD
            if fits or empty:
                x_first += (longer_y.hazard - y.hazard) * 0.5 * (x.hazard + longer_x.hazard)
                x, y, empty = longer_x, longer_y, False
                k += 1
                if k < steps.shape[0]:
                    continue
            write(&x, &y, x_first, &out[rows, 0])
            rows += 1
            reset(&x)
            reset(&y)
            x_first, empty = 0, True
    return result[:rows].copy()
