# Gray's scores and their covariance in one stratum; see "Gray's test" in docs/methods.md.
#
# One pass over the events of the cause, each of which costs groups ** 2. Nobody enters late.
# `free` is always one minus the pooled incidence.
from libc.math cimport INFINITY, pow
from libc.string cimport memset

from idpcore._kernels.common cimport same_time

import numpy as np

include "gray_rows.pxi"


cdef enum:
    BATCH = 64  # times whose levers are applied together
    SCORES_AT_ONCE = 20  # more than compilers unroll, which would stop them from vectorising


cdef struct Pooled:
    # Sums over the groups at one time; `free` is from just before it.
    double events
    double size
    double exposed  # the sizes, each times one minus its group's incidence
    double free
    double weight


cdef struct Totals:
    double* score
    double* half  # groups x groups; with its transpose it adds up to the covariance
    double* memory  # groups x groups; row k is the covariance of the scores with k's drift
    # A row for each time of a batch, and a column a group. Rows are `width` long: whole vectors.
    # An error in the hazard of group k moves score j in proportion to (j == k) - shares[j].
    Py_ssize_t width
    double* shares       # of the size
    double* from_memory  # what the covariance gains from the group's earlier errors
    double* from_step    # and from that of this time
    double* to_memory


cdef void apply_to_scores(
    const Totals* totals, Py_ssize_t count, Py_ssize_t times, Py_ssize_t first, Py_ssize_t vectors
) noexcept nogil:
    """For a few scores, from the `first`. Copies of their columns are known not to overlap, so
    the loops over them are vectorised."""
    cdef double shares[BATCH][SCORES_AT_ONCE]
    cdef double centre[BATCH][SCORES_AT_ONCE]  # the sum of what the groups add for each score
    cdef double memory[SCORES_AT_ONCE]
    cdef double half[SCORES_AT_ONCE]
    cdef double is_own[SCORES_AT_ONCE]
    cdef double lean, term, share, from_memory, from_step, to_memory
    cdef Py_ssize_t j, k, t, width = totals.width, size = LANES * vectors
    for t in range(times):
        for j in range(size):
            shares[t][j], centre[t][j] = totals.shares[t * width + first + j], 0
    for k in range(count):
        for j in range(size):
            memory[j], half[j], is_own[j] = totals.memory[k * width + first + j], 0, first + j == k
        for t in range(times):
            from_memory = totals.from_memory[t * width + k]
            from_step, to_memory = totals.from_step[t * width + k], totals.to_memory[t * width + k]
            for j in range(size):
                lean = is_own[j] - shares[t][j]
                term = from_memory * memory[j] + from_step * lean
                memory[j] += to_memory * lean
                half[j] += term
                centre[t][j] += term
        for j in range(size):
            totals.memory[k * width + first + j] = memory[j]
            totals.half[k * width + first + j] += half[j]
    for k in range(count):
        memset(half, 0, sizeof(half))
        for t in range(times):
            share = totals.shares[t * width + k]
            for j in range(size):
                half[j] += share * centre[t][j]
        for j in range(size):
            totals.half[k * width + first + j] -= half[j]


cdef void apply_levers(const Totals* totals, Py_ssize_t count, Py_ssize_t times) noexcept nogil:
    """All that costs groups ** 2, for a batch."""
    cdef Py_ssize_t first = 0, vectors
    while first < totals.width:
        vectors = min(totals.width - first, <Py_ssize_t>SCORES_AT_ONCE) // LANES
        apply_to_scores(totals, count, times, first, vectors)
        first += SCORES_AT_ONCE


cdef inline void add_cause_events(
    Group* groups, Py_ssize_t count, Pooled now, const Totals* totals, Py_ssize_t row
) noexcept nogil:
    """Adds to the scores, and writes this row of the levers."""
    cdef Py_ssize_t k, at
    cdef Group* group
    cdef const Before* before
    cdef double per_size = 1 / now.size, rise = now.events * per_size, hazard = rise / now.free
    cdef double expected = now.events / now.exposed, among, noise, carried, lever
    for k in range(count):
        group, at = &groups[k], row * totals.width + k
        before = &group.before[group.place]
        totals.score[k] += now.weight * (
            before.own * group.has_row - expected * before.size * (before.survival + before.lost)
        )
        noise = rise * before.per_size
        if now.events > 1 and before.size > 0:
            among = now.size * before.survival
            noise *= tie_factor(now.events, among)
            if among <= now.events and group.at_risk[group.start + group.place] < 1:
                noise = 0  # with a fraction of a subject at risk the tie factor has a pole
        carried = 1 - (now.free - rise) * before[group.has_row].per_survival
        lever = now.weight * before.size
        totals.shares[at], totals.from_memory[at] = before.size * per_size, lever * hazard
        totals.from_step[at] = 0.5 * lever * lever * (noise + hazard * hazard * group.var_drift)
        totals.to_memory[at] = lever * (hazard * group.var_drift + carried * noise)
        group.var_drift += carried * carried * noise
        pass_rows(group, group.has_row)


cdef double add_stratum(
    Group* groups, Py_ssize_t count, const double[::1] times, double rho, double tolerance,
    const Totals* totals,
) noexcept nogil:
    """`times` are those of every group's events of the cause, in order."""
    cdef Py_ssize_t i, k, present, waiting = 0
    cdef const Before* before
    cdef Pooled now = Pooled(0, 0, 0, 1, 1)
    cdef double least_free = 1
    for i in range(times.shape[0]):
        if i and times[i] == times[i - 1]:
            continue
        now.events, now.size, now.exposed, present = 0, 0, 0, 0
        for k in range(count):
            move_to(&groups[k], times[i], now.free, tolerance)
            before = &groups[k].before[groups[k].place]
            now.events += before.own * groups[k].has_row
            now.size += before.size
            now.exposed += before.size * (before.survival + before.lost)
            present += before.size > 0
        if present < 2:
            break
        if now.events == 0:  # it was nearly tied with the time before
            continue
        least_free, now.weight = now.free, 1 if rho == 0 else pow(now.free, rho)
        add_cause_events(groups, count, now, totals, waiting)
        now.free -= now.events / now.size
        waiting += 1
        if waiting == BATCH:
            apply_levers(totals, count, waiting)
            waiting = 0
    apply_levers(totals, count, waiting)
    return least_free


cdef object times_of_the_cause(const Group* groups, Py_ssize_t count):
    cdef Py_ssize_t k, row, size = 0, room = 1
    for k in range(count):
        room += groups[k].rows
    result = np.empty(room)
    cdef double[::1] times = result
    with nogil:
        for k in range(count):
            for row in range(groups[k].rows):  # every time is written, and kept if it has an event
                times[size] = groups[k].time[row]
                size += groups[k].own[row * groups[k].own_stride] > 0
    result = result[:size]
    result.sort()
    return result


def scores(list tables, Py_ssize_t cause, double rho, double tolerance):
    """(scores, half, the least `free` that was used), for column `cause` of the events. Off the
    diagonal, `half` and its transpose add up to the covariance.

    A group's table is (time, events by cause, events of all causes, at_risk), with a row or more.
    """
    cdef Py_ssize_t k, count = len(tables), width = LANES * ((count + LANES - 1) // LANES)
    score, matrices = np.zeros(count), np.zeros((2, count, width))
    cdef double[::1] sums = score
    cdef double[:, :, ::1] square = matrices, levers = np.zeros((4, BATCH, width))
    cdef Totals totals = Totals(
        &sums[0], &square[0, 0, 0], &square[1, 0, 0], width, &levers[0, 0, 0], &levers[1, 0, 0],
        &levers[2, 0, 0], &levers[3, 0, 0],
    )
    cdef unsigned char[::1] room = np.zeros(count * sizeof(Group), np.uint8)
    cdef Group* groups = <Group*>&room[0]
    cdef const double[::1] time, events, at_risk
    cdef const double[:, ::1] by_cause
    cdef double least_free
    for k in range(count):
        time, by_cause, events, at_risk = tables[k]  # which keeps them alive
        groups[k].time, groups[k].events, groups[k].at_risk = &time[0], &events[0], &at_risk[0]
        groups[k].own, groups[k].own_stride = &by_cause[0, cause], by_cause.shape[1]
        groups[k].rows = time.shape[0]
        fill_chunk(&groups[k], Before(1, 1, 0, 0, 0, 0, 0))
    cdef const double[::1] times = times_of_the_cause(groups, count)
    with nogil:
        least_free = add_stratum(groups, count, times, rho, tolerance, &totals)
    return score, matrices[0, :, :count], least_free
