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


cdef inline double spread_of(double dying, double alive) noexcept nogil:
    """A row adds this to the variance of a group's deaths, times its share of those at risk and
    that of the others. Less than one death, by weight, has nothing to tie with."""
    if dying > 1:
        return dying * alive / (dying + alive - 1)
    return dying * (alive > 0)
