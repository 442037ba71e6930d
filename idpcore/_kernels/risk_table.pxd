cdef Py_ssize_t merge_rows(
    double* time, double* events, double* censored, Py_ssize_t size, double tolerance
) noexcept nogil
cdef void accumulate(
    const double* events, const double* censored, double* at_risk, Py_ssize_t size
) noexcept nogil
