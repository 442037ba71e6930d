"""Many two-group splits of one sorted cohort, each through the engine of a single test."""
from libc.math cimport NAN
from libc.stdint cimport uint8_t

from idpcore._kernels.common cimport Atoms, Group
from idpcore._kernels.engine cimport CONTESTS_AT_ONCE, Engine, chosen_engine
from idpcore._kernels.extreme_prior cimport Block, find_places, find_prior
from idpcore._kernels.law cimport (
    Chance, Law, Moves, Term, chance, chance_by_moments, close_law, move_prior, open_law,
)
from idpcore._kernels.logrank cimport spread_of
from idpcore._kernels.walk cimport Moments, Walk, set_contest

import numpy as np

cdef const Engine* engine = chosen_engine()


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
    # What is asked, and the contests that wait to have their moments found together.
    double rope
    bint use_grid
    bint out_of_memory
    int waiting
    Walk walks[CONTESTS_AT_ONCE]
    Extreme* results[CONTESTS_AT_ONCE]
    double versus[CONTESTS_AT_ONCE]
    # Room for a prior each, of `capacity` atoms, and for finding one.
    Atoms priors
    Py_ssize_t capacity
    Block* blocks
    # If priors are to be refined: how, and room for the places to try. Else that is NULL.
    Moves moves
    Py_ssize_t most_places
    Py_ssize_t* places


cdef Answer ask(Law* law, double value, double versus, bint use_grid) noexcept nogil:
    cdef Chance found
    if use_grid:
        found = chance(law, value, versus)
    else:
        found = chance_by_moments(law, value, versus)
    return Answer(found.below, found.above, found.error, found.understated, found.on_grid)


cdef void add_contest(
    Group own, Group rival, Py_ssize_t rows, double versus, Work* work, Extreme* out
) noexcept nogil:
    cdef Walk* walk = &work.walks[work.waiting]
    cdef Py_ssize_t offset = work.waiting * work.capacity
    set_contest(walk, own, rival, rows)
    walk.prior = Atoms(work.priors.place + offset, work.priors.mass + offset, 0)
    out.slack = find_prior(walk, work.blocks)
    work.results[work.waiting], work.versus[work.waiting] = out, versus
    work.waiting += 1


cdef bint refine_prior(Term* term, Walk* walk, double slack, Work* work) noexcept nogil:
    """As `posterior.refine.refined`, at the rope. Returns whether the prior changed."""
    if slack == 0:
        return False
    work.moves.places = work.places
    work.moves.place_count = find_places(walk, work.most_places, work.places)
    cdef int moved = move_prior(term, 1, 0, walk, work.rope, work.moves)
    work.out_of_memory |= moved < 0
    return moved > 0


cdef void study_waiting(Work* work) noexcept nogil:
    cdef Moments moments[CONTESTS_AT_ONCE]
    cdef Extreme* out
    cdef Term term
    cdef Law law
    cdef int i
    if work.waiting:
        engine.contest_moments(work.walks, work.waiting, moments)
    for i in range(work.waiting):
        out = work.results[i]
        term.walk, term.moments, term.weight = &work.walks[i], moments[i], 1
        out.mean, out.variance = term.moments.mean, term.moments.central[2]
        out.jump_squared = term.moments.jump_squared
        if work.places and not refine_prior(&term, &work.walks[i], out.slack, work):
            out.at_rope = Answer(NAN, NAN, NAN, NAN, NAN)
            continue
        open_law(&law, &term, 1)
        out.at_rope = out.at_minus_rope = ask(&law, work.rope, work.versus[i], work.use_grid)
        if work.rope and not work.places:
            out.at_minus_rope = ask(&law, -work.rope, work.versus[i], work.use_grid)
        work.out_of_memory |= law.out_of_memory
        close_law(&law)
    work.waiting = 0


cdef inline void fill_counts(
    const int* members_from, Py_ssize_t stride, Py_ssize_t n, const Py_ssize_t[::1] first_death,
    const Py_ssize_t[::1] first_alive, double* counts, Py_ssize_t width,
) noexcept nogil:
    """Four rows of this width: x's and y's deaths, then their survivors. members_from[i * stride]
    counts the members among the sorted subjects from i on."""
    cdef Py_ssize_t k, x_survivors, x_deaths
    for k in range(first_death.shape[0]):
        x_survivors = members_from[first_alive[k] * stride]
        x_deaths = members_from[first_death[k] * stride] - x_survivors
        counts[k], counts[width + k] = x_deaths, first_alive[k] - first_death[k] - x_deaths
        counts[2 * width + k], counts[3 * width + k] = x_survivors, n - first_alive[k] - x_survivors


def summarise(
    const uint8_t[:, :] membership, cohort, double rope, const double[::1] versus, bint use_grid,
    refining, const int[::1] stop,
):
    """For each column, a row that is a record of the type SPLIT; records themselves are slow to
    pass. `cohort` is an `idp.splits.Cohort`.

    `refining` is None, or an `idp.splits.Refining`. Then only one extreme is filled in, with its
    answer at the rope under a refined prior; that is NaN if no other prior is found.
    """
    cdef const Py_ssize_t[::1] order = cohort.order
    cdef const Py_ssize_t[::1] first_death = cohort.first_death, first_alive = cohort.first_alive
    cdef Py_ssize_t n = order.shape[0], splits = membership.shape[1], size = first_death.shape[0]
    cdef Py_ssize_t first_beyond = cohort.first_beyond
    result = np.zeros((splits, sizeof(Split) // sizeof(double)))
    cdef double[:, ::1] numbers = result
    cdef Split* out = <Split*>&numbers[0, 0]
    # [i, j]: the members of split j among the sorted subjects from i on.
    cdef int[:, ::1] members_from = np.empty((n + 1, splits), np.intc)
    cdef Py_ssize_t at_once = min(<Py_ssize_t>CONTESTS_AT_ONCE // 2, splits), capacity = size + 3
    # A table for each split that waits: x's and y's deaths, then their survivors.
    cdef double[:, :, ::1] tables = np.empty((at_once, 4, size + 1))
    cdef double[::1] space = np.empty(capacity * (sizeof(Block) // sizeof(double) + 1))
    cdef Py_ssize_t[::1] atom_place = np.empty(2 * at_once * capacity, np.intp)
    cdef double[::1] atom_mass = np.empty(2 * at_once * capacity)
    cdef Work work
    work.rope, work.use_grid, work.out_of_memory, work.waiting = rope, use_grid, False, 0
    work.priors, work.capacity = Atoms(&atom_place[0], &atom_mass[0], 0), capacity
    work.blocks = <Block*>&space[0]
    cdef bint with_lower = True, with_mirrored = True
    cdef const double[::1] shares
    cdef Py_ssize_t[::1] places
    work.places = NULL
    if refining is not None:
        with_lower, with_mirrored = refining.extreme == "lower", refining.extreme == "mirrored"
        shares, places = refining.shares, np.empty(capacity, np.intp)
        work.moves = Moves(NULL, 0, &shares[0], shares.shape[0], refining.least_gain)
        work.places, work.most_places = &places[0], refining.most_places
    cdef Py_ssize_t rows = cohort.rows
    cdef Group x = Group(NULL, NULL, 0, cohort.s, cohort.from_zero, NULL), y = x
    cdef double[:, ::1] scores = np.zeros((2, splits))
    cdef Py_ssize_t i, j, k, filled = 0
    with nogil:
        members_from[n, :] = 0
        for i in range(n - 1, -1, -1):
            count_row(
                &membership[order[i], 0], membership.strides[1], splits, &members_from[i + 1, 0],
                &members_from[i, 0],
            )
        for k in range(size):
            score_row(
                &members_from[first_death[k], 0], &members_from[first_alive[k], 0], splits,
                first_alive[k] - first_death[k], n - first_alive[k], &scores[0, 0], &scores[1, 0],
            )
        for j in range(splits):
            out[j].members = members_from[0, j]
            if stop[0] or not 0 < members_from[0, j] < n:
                continue
            i, filled = filled, filled + 1
            x.deaths, y.deaths = &tables[i, 0, 0], &tables[i, 1, 0]
            x.survivors, y.survivors = &tables[i, 2, 0], &tables[i, 3, 0]
            fill_counts(
                &members_from[0, j], splits, n, first_death, first_alive, &tables[i, 0, 0], size + 1
            )
            out[j].excess, out[j].variance = scores[0, j], scores[1, j]
            x.beyond = members_from[first_beyond, j]
            y.beyond = n - first_beyond - x.beyond
            if with_lower:
                add_contest(y, x, rows, versus[j], &work, &out[j].lower)
            if with_mirrored:
                add_contest(x, y, rows, versus[j], &work, &out[j].mirrored)
            if filled == at_once:
                study_waiting(&work)
                filled = 0
        study_waiting(&work)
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


cdef inline void score_row(
    const int* at_risk, const int* survivors, Py_ssize_t splits, double dying, double alive,
    double* excess, double* variance,
) noexcept nogil:
    """Add one death time to each split's log-rank test. The first two count its members."""
    cdef double share, inverse = 1 / (dying + alive), spread = spread_of(dying, alive)
    cdef Py_ssize_t j
    for j in range(splits):
        share = at_risk[j] * inverse
        excess[j] += (at_risk[j] - survivors[j]) - dying * share
        variance[j] += spread * share * ((dying + alive - at_risk[j]) * inverse)
