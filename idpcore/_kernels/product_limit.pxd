cdef void running_moment(
    const double* deaths, const double* survivors, Py_ssize_t size, double s, int order,
    double* out,
) noexcept nogil
