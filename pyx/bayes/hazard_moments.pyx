"""The clusters' part of -log E[S(t) ** r | latent variables] in the hazard mixture."""
from libc.math cimport log1p

import numpy as np


def cluster_terms(clusters, double t, int order):
    """An (order, states) array of the sums of size * log(1 + r * scale * time spanned by t).

    `clusters` is a bayes.hazard_chains.Clusters.
    """
    cdef const double[::1] start = clusters.start, end = clusters.end
    cdef const double[::1] size = clusters.size, scale = clusters.scale
    cdef const Py_ssize_t[::1] offsets = clusters.offsets
    result = np.zeros((order, offsets.shape[0] - 1))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t i, j
    cdef double ratio
    cdef int r
    with nogil:
        for i in range(out.shape[1]):
            for j in range(offsets[i], offsets[i + 1]):
                if start[j] < t:
                    ratio = scale[j] * (min(t, end[j]) - start[j])
                    for r in range(order):
                        out[r, i] += size[j] * log1p((r + 1) * ratio)
    return result
