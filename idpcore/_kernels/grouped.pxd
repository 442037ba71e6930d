cdef void npi_bounds(
    const double* events, const double* censored, Py_ssize_t size, double* lower_probability,
    double* upper_probability, double* lower_survival, double* upper_survival,
) noexcept nogil
