# Types and inline helpers shared by the kernels.
from libc.math cimport floor


cdef struct Group:
    # One group's counts, a row a time. The two groups of a contest share their rows.
    const double* deaths
    const double* survivors  # at risk just after the deaths, those censored then included
    double beyond            # known to outlive the horizon; 0 without one
    double s                 # prior strength
    bint from_zero           # row 0 is at time 0, so an atom cannot precede it and ties with it
    const double* fewest     # with late entry: the fewest at risk at each place; else NULL


cdef struct Atoms:
    # A discrete prior: mass[i] dies at place[i], which is just before that row. Places increase.
    Py_ssize_t* place
    double* mass
    Py_ssize_t size


cdef inline const double* first(const double[::1] values) noexcept nogil:
    return &values[0] if values.shape[0] else NULL


cdef inline double* first_writable(double[::1] values) noexcept nogil:
    return &values[0] if values.shape[0] else NULL


cdef inline Group as_group(group) except *:
    cdef const double[::1] deaths = group.deaths, survivors = group.survivors
    cdef const double[::1] fewest
    cdef Group result = Group(
        first(deaths), first(survivors), group.beyond, group.s, group.from_zero, NULL
    )
    if group.fewest is not None:
        fewest = group.fewest
        result.fewest = first(fewest)
    return result


cdef inline Atoms as_atoms(prior) except *:
    cdef const Py_ssize_t[::1] place = prior.place
    cdef const double[::1] mass = prior.mass
    if place.shape[0] == 0:
        return Atoms(NULL, NULL, 0)
    return Atoms(<Py_ssize_t*>&place[0], <double*>&mass[0], place.shape[0])


cdef inline double at_risk_before(const Group* g, Py_ssize_t k, Py_ssize_t rows) noexcept nogil:
    """Those at risk just before row k; the horizon counts as one more row."""
    return g.survivors[k] + g.deaths[k] if k < rows else g.beyond


cdef inline double fewest_at(const Group* g, Py_ssize_t place, Py_ssize_t rows) noexcept nogil:
    """Those at risk when an atom dies at this place: it picks the instant with the fewest."""
    return g.fewest[place] if g.fewest else at_risk_before(g, place, rows)


cdef inline bint is_whole(double value) noexcept nogil:
    return value == floor(value)


cdef inline bint same_time(double early, double late, double tolerance) noexcept nogil:
    if late - early > tolerance * late:
        return False
    return early == late or not (is_whole(early) and is_whole(late))
