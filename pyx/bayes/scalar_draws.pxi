# What the hazard mixture's samplers share: a Gamma variate, and the search of a grid.
from libc.math cimport M_PI, cos, log, pow, sqrt

include "../sampling/splitmix.pxi"


cdef double next_gamma(uint64_t* state, double shape) noexcept nogil:
    """Marsaglia and Tsang (2000)."""
    cdef double d = shape + (shape < 1) - 1.0 / 3, normal, cube
    while True:
        normal = sqrt(-2 * log(next_uniform(state)))
        normal *= cos(M_PI * next_uniform(state))
        cube = pow(1 + normal / sqrt(9 * d), 3)
        if cube > 0 and log(next_uniform(state)) < normal * normal / 2 + d * (1 - cube + log(cube)):
            break
    return d * cube * (pow(next_uniform(state), 1 / shape) if shape < 1 else 1)


cdef inline Py_ssize_t cell_of(const double* edges, Py_ssize_t cells, double y) noexcept nogil:
    """The last of the first `cells` edges that is at or below y."""
    cdef Py_ssize_t low = 0, half
    while cells > 1:
        half = cells // 2
        low += half * (edges[low + half] <= y)
        cells -= half
    return low


cdef inline Py_ssize_t count_below(const double* values, Py_ssize_t size, double y) noexcept nogil:
    """How many of the sorted values, of which there is at least one, are below y."""
    cdef Py_ssize_t low = 0, half
    while size > 1:
        half = size // 2
        low += half * (values[low + half] < y)
        size -= half
    return low + (values[low] < y)
