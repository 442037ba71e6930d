"""Running products and sums over independent Beta(survivors + s, deaths) factors.

Each result has one more entry than there are factors: entry k covers the first k of them.
"""
import numpy as np


def moment(const double[::1] deaths, const double[::1] survivors, double s, int order):
    """E[product ** order]. With s = 0 and order 1, the Kaplan-Meier estimate."""
    result = np.empty(deaths.shape[0] + 1)
    cdef double[::1] out = result
    cdef double product = 1, alive
    cdef Py_ssize_t i
    cdef int j
    with nogil:
        out[0] = 1
        for i in range(deaths.shape[0]):
            for j in range(order):
                alive = survivors[i] + s + j
                if alive + deaths[i] > 0:
                    product *= alive / (alive + deaths[i])
            out[i + 1] = product
    return result


def relative_variance(const double[::1] deaths, const double[::1] survivors, double s):
    """Variance over squared mean, which unlike a difference of moments cannot cancel."""
    result = np.zeros(deaths.shape[0] + 1)
    cdef double[::1] out = result
    cdef double total = 0, alive
    cdef Py_ssize_t i
    with nogil:
        for i in range(deaths.shape[0]):
            alive = survivors[i] + s
            if alive > 0:
                total += (1 + total) * (deaths[i] / (alive * (alive + deaths[i] + 1)))
            out[i + 1] = total
    return result


def greenwood(const double[::1] deaths, const double[::1] survivors):
    """The sum of d / (r (r - d)). A step that leaves nobody adds nothing."""
    result = np.empty(deaths.shape[0] + 1)
    cdef double[::1] out = result
    cdef double total = 0
    cdef Py_ssize_t i
    with nogil:
        out[0] = 0
        for i in range(deaths.shape[0]):
            if survivors[i] > 0:
                total += deaths[i] / (survivors[i] * (survivors[i] + deaths[i]))
            out[i + 1] = total
    return result
