cdef struct Weighting:
    # The weight at a time is at_risk ** power * S ** rho * (1 - S) ** gamma, with S the pooled
    # Kaplan-Meier estimate just before it.
    double power
    double rho
    double gamma


cdef void add_scores(
    const double* deaths, const double* survivors, Py_ssize_t groups, Py_ssize_t steps,
    Py_ssize_t stride, Weighting weighting, double* observed, double* expected,
    double* covariance,
) noexcept nogil
