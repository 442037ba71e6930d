"""The clusters' part of -log E[S(t) ** r | latent variables] in the hazard mixture."""
from libc.math cimport log1p

import numpy as np


def cluster_terms(
    const double[:, ::1] clusters, const Py_ssize_t[::1] ends, const double[::1] height, double t,
    int order,
):
    """An (order, draws) array. Draw i owns the rows (location, exposure, size) up to ends[i]."""
    result = np.zeros((order, ends.shape[0]))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t i, j, start = 0
    cdef double ratio
    cdef int r
    with nogil:
        for i in range(ends.shape[0]):
            for j in range(start, ends[i]):
                if clusters[j, 0] < t:
                    ratio = height[i] * (t - clusters[j, 0]) / (1 + height[i] * clusters[j, 1])
                    for r in range(order):
                        out[r, i] += clusters[j, 2] * log1p((r + 1) * ratio)
            start = ends[i]
    return result
