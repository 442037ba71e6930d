"""Gray's scores and their covariance in one stratum; see "Gray's test" in docs/methods.md.

One pass over the events of the cause, each of which costs groups ** 2. Nobody enters late.
`free` is always one minus the pooled incidence.
"""
from libc.math cimport INFINITY, pow

from idpcore._kernels.common cimport same_time

import numpy as np


cdef struct Group:
    # Its table: `own` counts the events of the cause, and `events` those of all causes.
    const double* time
    const double* own
    const double* events
    const double* at_risk
    Py_ssize_t rows, own_stride
    Py_ssize_t row  # the first that has not been passed
    Py_ssize_t own_row  # the first such with an event of the cause
    double survival, rival_incidence  # before `row`; their sum is one minus its incidence
    double var_drift  # of the error that earlier times leave in its later hazards
    double per_survival  # 1 / survival, kept since divisions are most of the cost
    double size  # at_risk / survival at `row`: as many subjects as would leave these at risk
    double per_size
    bint has_row  # whether `row` is at the current time


cdef struct Totals:
    double* score
    double* half  # groups x groups; with its transpose it adds up to the covariance
    double* memory  # groups x groups; row k is the covariance of the scores with k's drift
    double* shares  # room for each group's share of the size
    double* centre  # room for a sum over the groups of their rows in `half`


cdef inline double tie_factor(double count, double among) noexcept nogil:
    """Less than one event, by weight, has nothing to tie with."""
    return (among - count) / (among - 1) if count > 1 else 1


cdef inline double own_at(const Group* group, Py_ssize_t row) noexcept nogil:
    return group.own[row * group.own_stride]


cdef inline double next_own_time(Group* group) noexcept nogil:
    group.own_row = max(group.own_row, group.row)
    while group.own_row < group.rows and own_at(group, group.own_row) == 0:
        group.own_row += 1
    return group.time[group.own_row] if group.own_row < group.rows else INFINITY


cdef inline void pass_row(Group* group, double free) noexcept nogil:
    """Add the noise of the row's rival events to the drift, and update the estimates."""
    cdef double at_risk = group.at_risk[group.row], events = group.events[group.row]
    cdef double rival = events - own_at(group, group.row), left = at_risk - events
    cdef double share = 1 / at_risk, per_left = 1 / left if left > 0 else 0
    cdef double carried = free * per_left
    group.var_drift += carried * carried * rival * tie_factor(rival, at_risk)
    group.rival_incidence += group.survival * (rival * share)
    group.survival *= left * share
    group.per_survival *= at_risk * per_left
    group.row += 1
    update_size(group)


cdef inline void update_size(Group* group) noexcept nogil:
    if group.row == group.rows or group.per_survival == 0:
        group.row, group.size = group.rows, 0
    else:
        group.size = group.at_risk[group.row] * group.per_survival
        group.per_size = group.survival / group.at_risk[group.row]


cdef inline void move_to(Group* group, double now, double free, double tolerance) noexcept nogil:
    """Pass the rows before now, none of which has an event of the cause."""
    cdef double time
    group.has_row = False
    while group.row < group.rows:
        time = group.time[group.row]
        group.has_row = same_time(min(time, now), max(time, now), tolerance)
        if group.has_row or time > now:
            return
        pass_row(group, free)


cdef inline void add_cause_events(
    Group* groups, Py_ssize_t count, double events, double size, double free, double weight,
    Totals totals,
) noexcept nogil:
    """`events` and `size` are sums over the groups, and `free` is from just before."""
    cdef Py_ssize_t j, k
    cdef Group* group
    cdef double* half
    cdef double* memory
    cdef double per_size = 1 / size, rise = events * per_size, hazard = rise / free
    cdef double exposed = 0, expected, own, left, among, noise, carried, lever, term
    cdef double from_memory, from_step, to_memory, per_survival_after
    for k in range(count):
        exposed += groups[k].size * (groups[k].survival + groups[k].rival_incidence)
        totals.shares[k], totals.centre[k] = groups[k].size * per_size, 0
    expected = events / exposed
    for k in range(count):
        group, half, memory = &groups[k], &totals.half[k * count], &totals.memory[k * count]
        if group.size == 0:
            continue
        own, per_survival_after = 0, group.per_survival
        if group.has_row:
            own, left = own_at(group, group.row), group.at_risk[group.row] - group.events[group.row]
            per_survival_after = group.size / left if left > 0 else 0
        totals.score[k] += weight * (
            own - expected * group.size * (group.survival + group.rival_incidence)
        )
        among = size * group.survival
        noise = tie_factor(events, among) * rise * group.per_size
        if events > 1 and among <= events and group.at_risk[group.row] < 1:
            noise = 0  # with a fraction of a subject at risk the tie factor has a pole
        carried = 1 - (free - rise) * per_survival_after
        # An error in the hazard of group k moves score j by lever * ((j == k) - shares[j]).
        lever = weight * group.size
        from_memory = lever * hazard
        from_step = 0.5 * lever * lever * (noise + hazard * hazard * group.var_drift)
        to_memory = lever * (hazard * group.var_drift + carried * noise)
        group.var_drift += carried * carried * noise
        for j in range(count):
            term = from_memory * memory[j] - from_step * totals.shares[j]
            half[j] += term
            totals.centre[j] += term
            memory[j] -= to_memory * totals.shares[j]
        half[k] += from_step
        totals.centre[k] += from_step
        memory[k] += to_memory
    for k in range(count):
        term = totals.shares[k]
        for j in range(count):
            totals.half[k * count + j] -= term * totals.centre[j]


cdef inline double add_stratum(
    Group* groups, Py_ssize_t count, double rho, double tolerance, Totals totals
) noexcept nogil:
    cdef Py_ssize_t k, present
    cdef double now, size, events, weight, free = 1, least_free = 1
    while True:
        now = INFINITY
        for k in range(count):
            now = min(now, next_own_time(&groups[k]))
        if now == INFINITY:
            return least_free
        size, events, present = 0, 0, 0
        for k in range(count):
            move_to(&groups[k], now, free, tolerance)
            size += groups[k].size
            present += groups[k].size > 0
            if groups[k].has_row:
                events += own_at(&groups[k], groups[k].row)
        if present < 2:
            return least_free
        least_free, weight = free, 1 if rho == 0 else pow(free, rho)
        add_cause_events(groups, count, events, size, free, weight, totals)
        free -= events / size
        for k in range(count):
            if groups[k].has_row:
                pass_row(&groups[k], free)


def scores(list tables, Py_ssize_t cause, double rho, double tolerance):
    """(scores, covariance, the least `free` that was used), for column `cause` of the events.

    A group's table is (time, events by cause, events of all causes, at_risk), with a row or more.
    """
    cdef Py_ssize_t k, count = len(tables)
    score, half = np.zeros(count), np.zeros((count, count))
    cdef double[::1] sums = score, shares = np.zeros(count), centre = np.zeros(count)
    cdef double[:, ::1] halves = half, memory = np.zeros((count, count))
    cdef Totals totals = Totals(&sums[0], &halves[0, 0], &memory[0, 0], &shares[0], &centre[0])
    cdef unsigned char[::1] room = np.zeros(count * sizeof(Group), np.uint8)
    cdef Group* groups = <Group*>&room[0]
    cdef const double[::1] time, events, at_risk
    cdef const double[:, ::1] by_cause
    cdef double least_free
    for k in range(count):
        time, by_cause, events, at_risk = tables[k]  # which keeps them alive
        groups[k].time, groups[k].events, groups[k].at_risk = &time[0], &events[0], &at_risk[0]
        groups[k].own, groups[k].own_stride = &by_cause[0, cause], by_cause.shape[1]
        groups[k].rows, groups[k].survival, groups[k].per_survival = time.shape[0], 1, 1
        update_size(&groups[k])
    with nogil:
        if count == 2:  # the usual test gets a copy of the loops with their length known
            least_free = add_stratum(groups, 2, rho, tolerance, totals)
        else:
            least_free = add_stratum(groups, count, rho, tolerance, totals)
    covariance = half + half.T
    # Its rows sum to 0, which gives the diagonal without cancellation where one group is huge.
    np.fill_diagonal(covariance, 0)
    np.fill_diagonal(covariance, -covariance.sum(axis=1))
    return score, covariance, least_free
