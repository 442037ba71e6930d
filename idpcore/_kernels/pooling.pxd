cdef struct Counts:
    const double* time
    const double* events
    const double* censored
    const double* at_risk
    Py_ssize_t size  # rows up to the horizon
    double later     # subjects in the rows after those


cdef Py_ssize_t pool_counts(
    Counts x, Counts y, double tolerance, double* out, Py_ssize_t stride
) noexcept nogil
