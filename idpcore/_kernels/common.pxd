# Types and inline helpers shared by the kernels.
from libc.math cimport floor


cdef struct Group:
    # One group on the pooled axis of death times.
    const double* deaths
    const double* survivors  # at risk just after the deaths, those censored then included
    double beyond            # known to outlive the horizon; 0 without one
    double s                 # prior strength
    bint from_zero           # step 0 is at time 0, so an atom cannot precede it and ties with it


cdef struct Atoms:
    # A discrete prior: mass[i] dies just before pooled step[i]. Steps increase.
    Py_ssize_t* step
    double* mass
    Py_ssize_t size


cdef inline const double* first(const double[::1] values) noexcept nogil:
    return &values[0] if values.shape[0] else NULL


cdef inline double* first_writable(double[::1] values) noexcept nogil:
    return &values[0] if values.shape[0] else NULL


cdef inline Group as_group(tuple group) except *:
    cdef const double[::1] deaths = group[0], survivors = group[1]
    return Group(first(deaths), first(survivors), group[2], group[3], group[4])


cdef inline Atoms as_atoms(tuple prior) except *:
    cdef const Py_ssize_t[::1] step = prior[0]
    cdef const double[::1] mass = prior[1]
    if step.shape[0] == 0:
        return Atoms(NULL, NULL, 0)
    return Atoms(<Py_ssize_t*>&step[0], <double*>&mass[0], step.shape[0])


cdef inline double at_risk_before(const Group* g, Py_ssize_t k, Py_ssize_t steps) noexcept nogil:
    """Those at risk just before step k; the horizon counts as one more step."""
    return g.survivors[k] + g.deaths[k] if k < steps else g.beyond


cdef inline bint is_whole(double value) noexcept nogil:
    return value == floor(value)


cdef inline bint same_time(double early, double late, double tolerance) noexcept nogil:
    if late - early > tolerance * late:
        return False
    return early == late or not (is_whole(early) and is_whole(late))
