# Gray's scores and their covariance; see "Gray's test" in docs/methods.md.
#
# A stratum takes one pass over the times of the cause's events, a batch at a time; each costs
# groups ** 2. Nobody enters late. `free` is always one minus the pooled incidence.
from libc.math cimport INFINITY, pow
from libc.string cimport memset

from idpcore._kernels.common cimport same_time

import numpy as np

include "../lane_maths.pxi"
include "../vectors.pxi"
include "gray_rows.pxi"
include "gray_times.pxi"


cdef enum:
    VECTORS = 3  # of scores at once; the running sums of more would not fit the registers
    SCORES_AT_ONCE = VECTORS * VECTOR_LANES


cdef struct Group:
    const Table* table
    Chunk chunk
    Batch now
    double size[BATCH]  # at_risk / survival: as many subjects as would leave these at risk
    # An error in the hazard of group k moves score j in proportion to (j == k) - j's share.
    double share[BATCH]        # of the size
    double from_memory[BATCH]  # what the covariance gains from the group's earlier errors
    double from_step[BATCH]    # and from that of this time
    double to_memory[BATCH]
    double var_drift       # of the error that earlier times leave in its later hazards
    double noise_in_drift  # the rival_noise that this has taken in


cdef struct Pooled:
    # Over the groups, at each time of a batch.
    double events[BATCH]
    double size[BATCH]
    double exposed[BATCH]   # the sizes, each times one minus its group's incidence
    double present[BATCH]   # the groups that have anyone at risk
    double rise[BATCH]      # of the incidence
    double expected[BATCH]  # events, for each one exposed
    double hazard[BATCH]
    double weight[BATCH]
    double from_step[BATCH]  # the sum of the groups'
    double free[BATCH + 1]  # from just before it


cdef struct Totals:
    double* score
    # Groups x groups, in rows that are `width` long: a multiple of SCORES_AT_ONCE.
    Py_ssize_t width
    double* half    # with its transpose it adds up to the covariance
    double* memory  # row k is the covariance of the scores with k's drift


include "gray_pair.pxi"


cdef inline void copy_scores(const void* source, void* target) noexcept nogil:
    cdef Py_ssize_t v
    for v in range(VECTORS):
        (<Vector*>target)[v] = (<const Vector*>source)[v]


cdef void apply_to_scores(
    const Group* groups, Py_ssize_t count, const Pooled* pooled, Py_ssize_t times,
    Py_ssize_t first, const Totals* totals,
) noexcept nogil:
    """For a few scores, from the `first`, which lie side by side in vector lanes.

    Group k's errors give score j the term from_memory * memory + from_step * ((j == k) - share).
    Row k of `half` gains it, and every row loses its share of the sum over k, the `centre`. Since
    `half` is added to its transpose, the parts with from_step can all go into the centre.
    """
    cdef Vector shares[BATCH][VECTORS]
    cdef Vector centre[BATCH][VECTORS]
    cdef Vector memory[VECTORS]
    cdef Vector half[VECTORS]
    cdef Vector is_own[VECTORS]
    cdef double share, from_memory, to_memory
    cdef const Group* group
    cdef Py_ssize_t j, k, t, v, row
    for j in range(SCORES_AT_ONCE):
        group = &groups[min(first + j, count - 1)]  # spare lanes repeat the last
        for t in range(times):
            (<double*>shares[t])[j] = share = group.share[t]
            (<double*>centre[t])[j] = 2 * group.from_step[t] - share * pooled.from_step[t]
    for k in range(count):
        row = k * totals.width + first
        for j in range(SCORES_AT_ONCE):
            (<double*>is_own)[j] = first + j == k
        copy_scores(&totals.memory[row], memory)
        copy_scores(&totals.half[row], half)
        for t in range(times):
            from_memory, to_memory = groups[k].from_memory[t], groups[k].to_memory[t]
            for v in range(VECTORS):
                half[v] += from_memory * memory[v]
                centre[t][v] += from_memory * memory[v]
                memory[v] += to_memory * (is_own[v] - shares[t][v])
        copy_scores(memory, &totals.memory[row])
        copy_scores(half, &totals.half[row])
    for k in range(count):
        row = k * totals.width + first
        copy_scores(&totals.half[row], half)
        for t in range(times):
            share = groups[k].share[t]
            for v in range(VECTORS):
                half[v] -= share * centre[t][v]
        copy_scores(half, &totals.half[row])


cdef void apply_levers(
    const Group* groups, Py_ssize_t count, Pooled* pooled, Py_ssize_t times, const Totals* totals
) noexcept nogil:
    """All that costs groups ** 2, for a batch."""
    cdef Py_ssize_t k, t, block
    if count == 2:
        apply_to_pair(groups, times, totals)
        return
    memset(pooled.from_step, 0, sizeof(pooled.from_step))
    for k in range(count):
        for t in range(times):
            pooled.from_step[t] += groups[k].from_step[t]
    for block in range(totals.width // SCORES_AT_ONCE):
        apply_to_scores(groups, count, pooled, times, block * SCORES_AT_ONCE, totals)


cdef Py_ssize_t pool(
    Group* groups, Py_ssize_t count, Py_ssize_t times, double rho, Pooled* out
) noexcept nogil:
    """Returns how many of the times have two groups to compare. `out` has the first `free`."""
    cdef Group* group
    cdef Py_ssize_t k, t
    cdef double size
    for t in range(times):
        out.events[t] = out.size[t] = out.exposed[t] = out.present[t] = 0
    for k in range(count):
        group = &groups[k]
        for t in range(times):
            group.size[t] = size = over(group.now.at_risk[t], group.now.survival[t])
            out.events[t] += group.now.own[t]
            out.size[t] += size
            out.exposed[t] += size * (group.now.survival[t] + group.now.lost[t])
            out.present[t] += 1.0 if size > 0 else 0.0
    while times and out.present[times - 1] < 2:
        times -= 1
    for t in range(times):
        out.rise[t], out.expected[t] = out.events[t] / out.size[t], out.events[t] / out.exposed[t]
    cdef double free = out.free[0]
    for t in range(times):
        free -= out.rise[t]
        out.free[t + 1] = free
    for t in range(times):  # a time that is nearly tied with the one before has no events left
        out.hazard[t] = out.rise[t] / (out.free[t] if out.events[t] > 0 else 1.0)
        out.weight[t] = 1
    for t in range(times if rho else 0):
        out.weight[t] = pow(out.free[t], rho) if out.events[t] > 0 else 0
    return times


cdef double set_levers(Group* group, const Pooled* pooled, Py_ssize_t times) noexcept nogil:
    """Returns what the batch adds to the group's score."""
    cdef const Batch* now = &group.now
    cdef double score[BATCH]
    cdef double noise[BATCH]
    cdef double carried[BATCH]
    cdef double var_drift[BATCH]
    cdef double gain[BATCH]  # in that, since the time before
    cdef double from_own[BATCH + 1]  # the part of it that the time before gave
    cdef double taken_in[BATCH + 1]  # the rival_noise at the time before
    cdef double size, among, events, factor, lever, hazard, total = 0, drift = group.var_drift
    cdef Py_ssize_t t
    from_own[0], taken_in[0] = 0, group.noise_in_drift
    for t in range(times):
        size, events, among = group.size[t], pooled.events[t], pooled.size[t] * now.survival[t]
        score[t] = pooled.weight[t] * (
            now.own[t] - pooled.expected[t] * size * (now.survival[t] + now.lost[t])
        )
        # With a fraction of a subject at risk the tie factor has a pole.
        factor = tie_factor(events, among)
        factor = 0.0 if (events > 1) & (among <= events) & (now.at_risk[t] < 1) else factor
        noise[t] = over(pooled.rise[t] * factor, size)
        carried[t] = 1 - over(pooled.free[t + 1], now.survival_after[t])
        from_own[t + 1], taken_in[t + 1] = carried[t] * carried[t] * noise[t], now.rival_noise[t]
    for t in range(times):
        gain[t] = from_own[t] + pooled.free[t] * pooled.free[t] * (taken_in[t + 1] - taken_in[t])
    for t in range(times):
        drift += gain[t]
        var_drift[t] = drift
        total += score[t]
    group.var_drift, group.noise_in_drift = drift + from_own[times], taken_in[times]
    for t in range(times):
        lever, hazard = pooled.weight[t] * group.size[t], pooled.hazard[t]
        group.share[t], group.from_memory[t] = group.size[t] / pooled.size[t], lever * hazard
        group.from_step[t] = 0.5 * lever * lever * (noise[t] + hazard * hazard * var_drift[t])
        group.to_memory[t] = lever * (hazard * var_drift[t] + carried[t] * noise[t])
    return total


cdef void start_group(Group* group, Upcoming* upcoming, const Table* table) noexcept nogil:
    group.table = table
    group.var_drift = group.noise_in_drift = 0
    start_chunks(table, &group.chunk)
    start_upcoming(table, upcoming)


cdef double add_stratum(
    Group* groups, Upcoming* upcoming, Py_ssize_t count, double rho, double tolerance,
    const Totals* totals,
) noexcept nogil:
    """Returns the least `free` that was used."""
    cdef Py_ssize_t k, t, size, compared = BATCH
    cdef double times[BATCH]
    cdef Pooled pooled
    cdef double least_free = 1
    pooled.free[0] = 1
    memset(totals.memory, 0, count * totals.width * sizeof(double))
    while compared == BATCH:
        if count == 2:
            size = look_up_pair(&groups[0], &groups[1], tolerance)
        else:
            size = next_times(upcoming, count, times)
            for k in range(count):
                look_up(groups[k].table, &groups[k].chunk, times, size, tolerance, &groups[k].now)
        compared = pool(groups, count, size, rho, &pooled)
        for k in range(count):
            totals.score[k] += set_levers(&groups[k], &pooled, compared)
        apply_levers(groups, count, &pooled, compared, totals)
        for t in range(compared):
            least_free = pooled.free[t] if pooled.events[t] > 0 else least_free
        pooled.free[0] = pooled.free[compared]
    return least_free


cdef Table view_of(table, Py_ssize_t cause) except *:
    """The table must outlive it."""
    cdef const double[::1] time, events, at_risk
    cdef const double[:, ::1] by_cause
    time, by_cause, events, at_risk = table
    return Table(
        &time[0], &by_cause[0, cause], &events[0], &at_risk[0], time.shape[0], by_cause.shape[1]
    )


cdef void* room_for(Py_ssize_t size, list owners) except NULL:
    """So many bytes, which last as long as the list."""
    cdef unsigned char[::1] room = np.zeros(size, np.uint8)
    owners.append(room)
    return &room[0]


def scores(list strata, Py_ssize_t cause, double rho):
    """(scores, half, the least `free` that was used), for column `cause` of the events. Off the
    diagonal, `half` and its transpose add up to the covariance.

    Each stratum is (tables, tolerance), with the same groups. A group's table is (time, events by
    cause, events of all causes, at_risk), with a row or more.
    """
    cdef Py_ssize_t i, k, count = len(strata[0][0])
    cdef Py_ssize_t width = SCORES_AT_ONCE * ((count + SCORES_AT_ONCE - 1) // SCORES_AT_ONCE)
    score, matrices = np.zeros(count), np.zeros((2, count, width))
    cdef double[::1] sums = score
    cdef double[:, :, ::1] square = matrices
    cdef Totals totals = Totals(&sums[0], width, &square[0, 0, 0], &square[1, 0, 0])
    owners = []
    cdef Group* groups = <Group*>room_for(count * sizeof(Group), owners)
    cdef Upcoming* upcoming = <Upcoming*>room_for(count * sizeof(Upcoming), owners)
    cdef Table* views = <Table*>room_for(len(strata) * count * sizeof(Table), owners)
    cdef double[::1] tolerance = np.empty(len(strata))
    cdef double free, least_free = 1
    for i in range(len(strata)):
        tables, tolerance[i] = strata[i]
        for k in range(count):
            views[i * count + k] = view_of(tables[k], cause)
    with nogil:
        for i in range(tolerance.shape[0]):
            for k in range(count):
                start_group(&groups[k], &upcoming[k], &views[i * count + k])
            free = add_stratum(groups, upcoming, count, rho, tolerance[i], &totals)
            least_free = min(least_free, free)
    return score, matrices[0, :, :count], least_free
