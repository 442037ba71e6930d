"""Reads the steps of a walk from its counts and its prior; see "Walks" in docs/methods.md."""
cimport cython
from libc.math cimport copysign, fabs
from libc.string cimport memmove

from idpcore._kernels.common cimport as_atoms, as_group, at_risk_before, fewest_at, first

import numpy as np

include "four_moments.pxi"
include "moments.pxi"

cdef double ROUNDING = 5e-16  # what adding up fractional weights in another order may change


cdef void find_end_of_follow_up(Walk* walk) noexcept nogil:
    if walk.own.fewest:  # with late entry, there may be a gap anywhere
        walk.followed = 0
        while walk.followed <= walk.rows and walk.own.fewest[walk.followed] > 0:
            walk.followed += 1
        return
    walk.followed = walk.rows + 1
    while walk.followed > 0 and at_risk_before(&walk.own, walk.followed - 1, walk.rows) == 0:
        walk.followed -= 1


cdef void set_contest(Walk* walk, Group own, Group rival, Py_ssize_t rows) noexcept nogil:
    """The walk of P(rival dies first) + P(tie) / 2 - 1/2, as yet without atoms."""
    walk.rows, walk.own, walk.rival = rows, own, rival
    walk.prior, walk.lasting = Atoms(NULL, NULL, 0), False
    walk.payoffs, walk.floors, walk.end = NULL, NULL, 0
    find_end_of_follow_up(walk)


cdef inline double floor_at(const Walk* walk, Py_ssize_t place) noexcept nogil:
    return walk.floors[place] if walk.floors else -0.5


cdef inline Step* put(Step* after, double dying, double alive, double payoff) noexcept nogil:
    """Write a step before `after`, unless nobody dies. Returns the first step so far."""
    (after - 1)[0] = Step(dying, alive, payoff, False)
    return after - (dying > 0)


cdef inline Step* put_tie(
    Step* after, double rival_dying, double rival_alive, double own_dying, double own_alive
) noexcept nogil:
    after = put(put(after, own_dying, own_alive, -0.5), rival_dying, rival_alive, 0.5)
    if min(rival_dying, own_dying) > 0:
        after.tied = True
    return after


cdef struct Run:  # of the step written last
    double payoff
    double dying
    double total  # dying + alive; negative if nothing may join it


cdef inline Step* extend(
    Step* after, Run* run, double dying, double alive, double payoff
) noexcept nogil:
    """As `put`; but deaths with one payoff and no censoring between them are exactly one Beta."""
    # The new step is written either way, and kept by arithmetic: this cannot be predicted either.
    cdef bint joins = (fabs(alive - run.total) <= ROUNDING * alive) & (payoff == run.payoff)
    (after - 1)[0] = Step(0, alive, payoff, False)
    after -= not joins
    after.dying = run.dying = dying + joins * run.dying
    run.payoff, run.total = payoff, dying + alive
    return after


cdef Step* put_rows(
    const Walk* walk, Py_ssize_t start, Py_ssize_t end, double prior_alive, Step* after
) noexcept nogil:
    cdef const double* deaths = walk.own.deaths
    cdef const double* survivors = walk.own.survivors
    cdef Group rival = walk.rival
    cdef double alive[2]
    cdef double own_dying, rival_dying
    cdef Py_ssize_t k
    cdef Run run = Run(0, 0, -1)
    if walk.floors:
        for k in range(end - 1, start - 1, -1):
            if deaths[k] > 0:
                after = extend(after, &run, deaths[k], survivors[k] + prior_alive, walk.payoffs[k])
        return after
    for k in range(end - 1, start - 1, -1):
        rival_dying, own_dying = rival.deaths[k], deaths[k]
        # Indexing instead of branching: whose death comes next cannot be predicted.
        alive[0], alive[1] = rival.survivors[k] + rival.s, survivors[k] + prior_alive
        if min(rival_dying, own_dying) > 0:
            after, run.total = put_tie(after, rival_dying, alive[0], own_dying, alive[1]), -1
        elif rival_dying + own_dying > 0:
            after = extend(
                after, &run, rival_dying + own_dying, alive[own_dying > 0],
                copysign(0.5, rival_dying - own_dying),
            )
    return after


cdef Step* put_places(
    const Walk* walk, Py_ssize_t place, Py_ssize_t end, Step* step
) noexcept nogil:
    """Write the steps of these places, each with its row, before `step`. Returns the first."""
    cdef const Atoms* prior = &walk.prior
    cdef Py_ssize_t atom = prior.size - 1, at
    cdef double prior_alive = walk.own.s if walk.lasting else 0
    if not walk.lasting and walk.followed < min(end, walk.rows + 1):
        end = walk.followed
        if end >= place:  # whatever is left of own dies as soon as nobody is seen to live
            step = put(step, 1, 0, floor_at(walk, end))
    while atom >= 0 and prior.place[atom] >= end:
        prior_alive += prior.mass[atom]
        atom -= 1
    end = min(end, walk.rows)
    while atom >= 0 and prior.place[atom] >= place:
        at = prior.place[atom]
        if at == 0 and walk.own.from_zero:  # nothing can precede time 0, so the atom ties
            return put_tie(
                put_rows(walk, 1, end, prior_alive, step),
                walk.rival.deaths[0], walk.rival.survivors[0] + walk.rival.s,
                walk.own.deaths[0] + prior.mass[atom], walk.own.survivors[0] + prior_alive,
            )
        step = put(
            put_rows(walk, at, end, prior_alive, step), prior.mass[atom],
            fewest_at(&walk.own, at, walk.rows) + prior_alive, floor_at(walk, at),
        )
        prior_alive += prior.mass[atom]
        end = at
        atom -= 1
    return put_rows(walk, place, end, prior_alive, step)


cdef Py_ssize_t read_steps(const Walk* walk, Py_ssize_t place, Step* chunk) noexcept nogil:
    """Write the steps of CHUNK places from `place` on, in order of time, at the end of `chunk`.

    `chunk` has CHUNK_STEPS entries. Returns the index of the first one written.
    """
    return put_places(walk, place, place + CHUNK, chunk + CHUNK_STEPS) - chunk


cdef Py_ssize_t read_place(const Walk* walk, Py_ssize_t place, Step* steps) noexcept nogil:
    """Write the steps of one place and its row at the start of `steps`, which has four entries.
    Returns their number."""
    cdef Step* written = put_places(walk, place, place + 1, steps + 4)
    cdef Py_ssize_t count = steps + 4 - written
    memmove(steps, written, count * sizeof(Step))
    return count


cdef void walk_moments(const Walk* walk, int order, Moments* moments) noexcept nogil:
    cdef Step chunk[CHUNK_STEPS]
    cdef Py_ssize_t start, place = walk.rows - walk.rows % CHUNK
    start_moments(walk.end, moments)
    while place >= 0:
        start = read_steps(walk, place, chunk)
        add_steps(&chunk[start], CHUNK_STEPS - start, order, moments)
        place -= CHUNK


cdef class WalkView:
    """A `posterior.walk.Walk` for the kernels, with the given atoms; with None its prior lasts."""

    def __cinit__(self, walk, prior):
        cdef const double[::1] payoffs, floors
        cdef Group own = as_group(walk.own)
        self.owners = (walk.own, walk.rival, walk.payoffs, prior)
        cdef Group rival
        cdef Py_ssize_t rows = len(walk.own.deaths)
        if walk.rival is not None:
            rival = as_group(walk.rival)
            with nogil:
                set_contest(&self.walk, own, rival, rows)
        else:
            payoffs, floors = walk.payoffs.deaths, walk.payoffs.floors
            self.walk.rows, self.walk.own, self.walk.end = rows, own, walk.payoffs.end
            self.walk.payoffs, self.walk.floors = first(payoffs), first(floors)
            with nogil:
                find_end_of_follow_up(&self.walk)
        self.walk.lasting = prior is None
        if prior is not None:
            self.walk.prior = as_atoms(prior)

    cdef Moments quick_moments(self) noexcept:
        cdef Moments moments
        with cython.critical_section(self):  # or a thread might see the flag before the moments
            if not self.has_quick:
                with nogil:
                    walk_moments(&self.walk, QUICK_ORDER, &moments)
                self.quick, self.has_quick = moments, True
            moments = self.quick
        return moments

    def moments(self, int order):
        """[mean, 0, central moments 2 .. order], exactly."""
        if not 2 <= order <= MAX_ORDER:
            raise ValueError(f"order must be from 2 to {MAX_ORDER}")
        cdef Moments moments
        with nogil:
            walk_moments(&self.walk, order, &moments)
        return [moments.mean] + [moments.central[k] for k in range(1, order + 1)]

    def steps(self):
        """Rows of (dying, alive, payoff, tied), in order of time."""
        cdef Step chunk[CHUNK_STEPS]
        cdef Py_ssize_t k, place = 0, size = 0
        result = np.empty((2 * self.walk.rows + self.walk.prior.size + 1, 4))
        cdef double[:, ::1] out = result
        with nogil:
            while place <= self.walk.rows:
                for k in range(read_steps(&self.walk, place, chunk), CHUNK_STEPS):
                    out[size, 0], out[size, 1] = chunk[k].dying, chunk[k].alive
                    out[size, 2], out[size, 3] = chunk[k].payoff, chunk[k].tied
                    size += 1
                place += CHUNK
        return result[:size]
