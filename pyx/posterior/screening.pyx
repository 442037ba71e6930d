"""Many two-group splits of one sorted cohort, each through the engine of a single test."""
from libc.stdint cimport uint8_t

from idpcore._kernels.common cimport Atoms, Group
from idpcore._kernels.extreme_prior cimport Block, find_prior
from idpcore._kernels.law cimport Chance, Law, Term, chance, chance_by_moments, close_law, open_law
from idpcore._kernels.logrank cimport Weighting, add_scores
from idpcore._kernels.walk cimport QUICK_ORDER, Walk, set_contest, walk_moments

import numpy as np


cdef struct Answer:  # a Chance, as NumPy holds it
    double below
    double above
    double error
    double understated
    double on_grid


cdef struct Extreme:  # one walk at its extreme prior
    double mean
    double variance
    double jump_squared
    double slack
    Answer at_rope
    Answer at_minus_rope


cdef struct Split:
    double members
    double excess    # of the members' deaths over those expected, for the log-rank test
    double variance  # of that
    Extreme lower    # theta - 1/2 at its lower prior
    Extreme mirrored  # 1/2 - theta at its upper prior


ANSWER = np.dtype([(name, float) for name in ("below", "above", "error", "understated", "on_grid")])
EXTREME = np.dtype(
    [(name, float) for name in ("mean", "variance", "jump_squared", "slack")]
    + [("at_rope", ANSWER), ("at_minus_rope", ANSWER)]
)
SPLIT = np.dtype(
    [(name, float) for name in ("members", "excess", "variance")]
    + [("lower", EXTREME), ("mirrored", EXTREME)]
)


cdef struct Work:
    # Room for one split at a time, and what is asked of it.
    Atoms prior
    Block* blocks
    Py_ssize_t rows
    double rope
    double versus
    bint use_grid
    bint out_of_memory


cdef Answer ask(Law* law, double value, const Work* work) noexcept nogil:
    cdef Chance found
    if work.use_grid:
        found = chance(law, value, work.versus)
    else:
        found = chance_by_moments(law, value, work.versus)
    return Answer(found.below, found.above, found.error, found.understated, found.on_grid)


cdef void study(Group own, Group rival, Work* work, Extreme* out) noexcept nogil:
    cdef Walk walk
    cdef Term term
    cdef Law law
    set_contest(&walk, own, rival, work.rows)
    walk.prior = work.prior
    out.slack = find_prior(&walk, work.blocks)
    term.walk, term.weight = &walk, 1
    walk_moments(&walk, QUICK_ORDER, &term.moments)
    out.mean, out.variance = term.moments.mean, term.moments.central[2]
    out.jump_squared = term.moments.jump_squared
    open_law(&law, &term, 1)
    out.at_rope = ask(&law, work.rope, work)
    out.at_minus_rope = ask(&law, -work.rope, work) if work.rope else out.at_rope
    work.out_of_memory |= law.out_of_memory
    close_law(&law)


def summarise(
    const uint8_t[:, :] membership, cohort, double rope, const double[::1] versus, bint use_grid,
    const int[::1] stop,
):
    """A record of the type SPLIT for each column; `cohort` is an `idp.splits.Cohort`."""
    cdef const Py_ssize_t[::1] order = cohort.order
    cdef const Py_ssize_t[::1] first_death = cohort.first_death, first_alive = cohort.first_alive
    cdef Py_ssize_t n = order.shape[0], splits = membership.shape[1], size = first_death.shape[0]
    cdef Py_ssize_t first_beyond = cohort.first_beyond
    result = np.zeros(splits, SPLIT)
    cdef Split[::1] out = result
    # [i, j]: the members of split j among the sorted subjects from i on.
    cdef int[:, ::1] members_from = np.empty((n + 1, splits), np.intc)
    cdef double[:, ::1] table = np.empty((4, size + 1))
    cdef double* x_deaths = &table[0, 0]
    cdef double* y_deaths = &table[1, 0]
    cdef double* x_survivors = &table[2, 0]
    cdef double* y_survivors = &table[3, 0]
    cdef Group x = Group(x_deaths, x_survivors, 0, cohort.s, cohort.from_zero, NULL)
    cdef Group y = Group(y_deaths, y_survivors, 0, cohort.s, cohort.from_zero, NULL)
    cdef double[::1] space = np.empty((size + 3) * (sizeof(Block) // sizeof(double) + 1))
    cdef Py_ssize_t[::1] atom_place = np.empty(size + 3, np.intp)
    cdef double[::1] atom_mass = np.empty(size + 3)
    cdef Work work = Work(
        Atoms(&atom_place[0], &atom_mass[0], 0), <Block*>&space[0], cohort.rows, rope, 0, use_grid,
        False,
    )
    cdef double observed[2]
    cdef double expected[2]
    cdef double covariance[4]
    cdef Py_ssize_t i, j, k
    with nogil:
        members_from[n, :] = 0
        for i in range(n - 1, -1, -1):
            count_row(
                &membership[order[i], 0], membership.strides[1], splits, &members_from[i + 1, 0],
                &members_from[i, 0],
            )
        for j in range(splits):
            out[j].members = members_from[0, j]
            if stop[0] or not 0 < members_from[0, j] < n:
                continue
            for k in range(size):
                x_survivors[k] = members_from[first_alive[k], j]
                x_deaths[k] = members_from[first_death[k], j] - x_survivors[k]
                y_deaths[k] = first_alive[k] - first_death[k] - x_deaths[k]
                y_survivors[k] = n - first_alive[k] - x_survivors[k]
            observed[0] = observed[1] = expected[0] = expected[1] = covariance[2] = 0
            add_scores(
                x_deaths, x_survivors, 2, size, size + 1, Weighting(0, 0, 0), observed, expected,
                covariance,
            )
            out[j].excess, out[j].variance = observed[0] - expected[0], -covariance[2]
            x.beyond = members_from[first_beyond, j]
            y.beyond = n - first_beyond - x.beyond
            work.versus = versus[j]
            study(y, x, &work, &out[j].lower)
            study(x, y, &work, &out[j].mirrored)
    if work.out_of_memory:
        raise MemoryError
    return result


cdef inline void count_row(
    const uint8_t* flags, Py_ssize_t stride, Py_ssize_t count, const int* later, int* out
) noexcept nogil:
    cdef Py_ssize_t j
    if stride == 1:  # a loop of its own, which compilers vectorise
        for j in range(count):
            out[j] = later[j] + (flags[j] != 0)
    else:
        for j in range(count):
            out[j] = later[j] + (flags[j * stride] != 0)
