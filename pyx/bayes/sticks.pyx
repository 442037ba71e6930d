"""Stick-breaking: the prior's share of each cell of a random distribution, cut into atoms."""
from libc.math cimport pow

import numpy as np

include "../sampling/splitmix.pxi"


cdef Py_ssize_t break_draw(
    const double[:] mass, const double[::1] strength, double tolerance, uint64_t state,
    Py_ssize_t* cell, double* place, double* weight,
) noexcept nogil:
    """Counts the atoms, and stores them unless `cell` is NULL."""
    cdef Py_ssize_t j, atoms = 0
    cdef double left, rest, negligible, where
    for j in range(mass.shape[0]):
        left = mass[j]
        negligible = 0.5 * tolerance * (left + 1.0 / mass.shape[0])  # these add up to the tolerance
        while left > 0:
            where, rest = next_uniform(&state), 0
            if left > negligible and strength[j] > 0:
                rest = left * pow(next_uniform(&state), 1 / strength[j])
            if cell:
                cell[atoms], place[atoms], weight[atoms] = j, where, left - rest
            atoms += 1
            left = rest
    return atoms


def atoms(
    const double[:, :] mass, const double[::1] strength, double tolerance, uint64_t key,
    uint64_t first_draw,
):
    """From (draws, cells) masses: atoms per draw, and each atom's cell, uniform place and mass."""
    count_array = np.empty(mass.shape[0], np.intp)
    cdef Py_ssize_t[::1] count = count_array
    cdef Py_ssize_t i, total = 0
    with nogil:
        for i in range(mass.shape[0]):
            count[i] = break_draw(
                mass[i], strength, tolerance, scramble(key + first_draw + i), NULL, NULL, NULL
            )
            total += count[i]
    arrays = np.empty(total + 1, np.intp), np.empty(total + 1), np.empty(total + 1)
    cdef Py_ssize_t[::1] cell = arrays[0]
    cdef double[::1] place = arrays[1], weight = arrays[2]
    with nogil:
        total = 0
        for i in range(mass.shape[0]):
            total += break_draw(
                mass[i], strength, tolerance, scramble(key + first_draw + i),
                &cell[total], &place[total], &weight[total],
            )
    return count_array, arrays[0][:total], arrays[1][:total], arrays[2][:total]
