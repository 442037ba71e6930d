from idpcore._kernels.common cimport Atoms, Group

cdef enum:
    MAX_ORDER = 10


cdef void lower_moments(
    const Group* x, const Group* y, Py_ssize_t steps, const Atoms* prior, int order, double* out
) noexcept nogil
