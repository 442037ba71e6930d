# A walk, and its moments. See "Walks" in docs/methods.md, and the glossary in docs/architecture.md.
from idpcore._kernels.common cimport Atoms, Group

cdef enum:
    QUICK_ORDER = 4  # the moments that every walk gets
    MAX_ORDER = 12
    CHUNK = 128      # places read at once: their steps stay in the fastest cache
    CHUNK_STEPS = 3 * CHUNK  # a place has at most an atom and two tied deaths


cdef struct Step:
    # V = V_next + h * (payoff - V_next), with h ~ Beta(dying, alive) and dying > 0.
    double dying
    double alive
    double payoff
    bint tied  # at one time with the next step: if both strike, V is the mean of their payoffs


cdef struct Walk:
    # A view of counts, from which steps are read as needed; a long walk is never stored.
    # Place k is the instant before row k, and place `rows` is the horizon. No payoff lies strictly
    # between the least and the greatest value that the walk can take after it.
    Py_ssize_t rows
    Group own
    Atoms prior            # where own's fictitious subjects die
    bint lasting           # they never do, and there are no atoms
    Group rival            # in a contest: its deaths pay 1/2, and own's -1/2. Its prior lasts.
    const double* payoffs  # without a rival, what own's deaths pay in each row; else NULL
    const double* floors   # and what a fictitious death pays at each place: the least possible
    double end             # what outliving the horizon pays
    Py_ssize_t followed    # the first place at which none of own is at risk; rows + 1 if none


cdef struct Moments:
    double mean
    double central[MAX_ORDER + 1]  # from 1, 0, the variance; raw moments would cancel at large n
    double low                     # the support
    double high
    double jump_squared            # the largest scale of any one step's exponential tail, squared


cdef void set_contest(Walk* walk, Group own, Group rival, Py_ssize_t rows) noexcept nogil
cdef Py_ssize_t read_steps(const Walk* walk, Py_ssize_t place, Step* chunk) noexcept nogil
cdef Py_ssize_t read_place(const Walk* walk, Py_ssize_t place, Step* steps) noexcept nogil
cdef void start_moments(double value, Moments* moments) noexcept nogil
cdef void add_steps(const Step* steps, Py_ssize_t count, int order, Moments* moments) noexcept nogil
cdef void add_independent(
    const Moments* term, double weight, int order, Moments* total
) noexcept nogil
cdef void walk_moments(const Walk* walk, int order, Moments* moments) noexcept nogil


cdef class WalkView:
    cdef Walk walk
    cdef object owners
    cdef Moments quick
    cdef bint has_quick

    cdef Moments quick_moments(self) noexcept
