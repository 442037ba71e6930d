"""Many two-group splits of one sorted cohort."""
from libc.stdint cimport uint8_t

from idpcore._kernels.common cimport Atoms, Group
from idpcore._kernels.extreme_prior cimport Block, find_prior
from idpcore._kernels.logrank cimport Weighting, add_scores
from idpcore._kernels.walk cimport Moments, Walk, set_contest, walk_moments

import numpy as np


def summarise(
    const uint8_t[:, :] membership, const Py_ssize_t[::1] order, const Py_ssize_t[:, ::1] deaths,
    Py_ssize_t steps, Py_ssize_t beyond, bint from_zero, double s, int moment_order,
):
    """Per column: (n and events of x, log-rank excess and variance), and both sides' moments.

    In `order` the deaths of step k are the subjects deaths[k, 0] .. deaths[k, 1]. The first
    `steps` are within the horizon, and subjects from `beyond` on outlive it.
    """
    cdef Py_ssize_t n = order.shape[0], splits = membership.shape[1], size = deaths.shape[0]
    result = np.zeros((splits, 4)), np.empty((splits, 2, moment_order + 1))
    cdef double[:, ::1] counts = result[0]
    cdef double[:, :, ::1] moments = result[1]
    cdef int[:, ::1] members_from = np.zeros((n + 1, splits), np.intc)
    cdef double[:, ::1] table = np.empty((4, size + 1))
    cdef double[::1] space = np.empty((size + 3) * (sizeof(Block) // sizeof(double) + 1))
    cdef Py_ssize_t[::1] atom_step = np.empty(size + 3, np.intp)
    cdef double[::1] atom_mass = np.empty(size + 3)
    cdef Walk walk
    cdef Moments found
    cdef Group groups[2]
    cdef double observed[2]
    cdef double expected[2]
    cdef double covariance[4]
    cdef Py_ssize_t i, j, k, g
    with nogil:
        for i in range(n - 1, -1, -1):
            for j in range(splits):
                members_from[i, j] = members_from[i + 1, j] + (membership[order[i], j] != 0)
        for j in range(splits):
            for k in range(size):
                table[2, k] = members_from[deaths[k, 1], j]
                table[0, k] = members_from[deaths[k, 0], j] - table[2, k]
                table[1, k] = deaths[k, 1] - deaths[k, 0] - table[0, k]
                table[3, k] = n - deaths[k, 1] - table[2, k]
            observed[0] = observed[1] = expected[0] = expected[1] = covariance[2] = 0
            add_scores(
                &table[0, 0], &table[2, 0], 2, size, size + 1, Weighting(0, 0, 0),
                observed, expected, covariance,
            )
            counts[j, 0], counts[j, 1] = members_from[0, j], observed[0]
            counts[j, 2], counts[j, 3] = observed[0] - expected[0], -covariance[2]
            for g in range(2):
                groups[g] = Group(&table[g, 0], &table[2 + g, 0], 0, s, from_zero)
            groups[0].beyond = members_from[beyond, j]
            groups[1].beyond = n - beyond - groups[0].beyond
            for g in range(2):
                if 0 < members_from[0, j] < n:
                    set_contest(&walk, groups[1 - g], groups[g], steps)
                    walk.prior = Atoms(&atom_step[0], &atom_mass[0], 0)
                    find_prior(&walk, <Block*>&space[0])
                    walk_moments(&walk, moment_order, &found)
                    for k in range(moment_order + 1):
                        moments[j, g, k] = found.central[k] if k else found.mean
                else:
                    moments[j, g, :] = 0
    return result
