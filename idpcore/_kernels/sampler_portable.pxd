from libc.stdint cimport uint64_t

from idpcore._kernels.draw_plan cimport Plan


# `space` needs 32 doubles for each atom of the two priors.
cdef void draw_plan(
    const Plan* plan, const uint64_t* key, uint64_t first_draw, Py_ssize_t draws, double* lower,
    double* upper, double* space, const int* stop,
) noexcept nogil
