"""The prior for y that minimises E[theta]; see "The extreme prior" in docs/methods.md.

With Q the prior mass still alive in a block, the cost from that block on is
    J = base + weight * Q + (1 + censored / (at_risk + Q)) * J_next.
Q may only fall with time. The best Q of a run depends on later runs alone, so runs are solved
backwards, pooled where Q would rise, and split where the gradient says that it pays.
"""
from libc.math cimport fabs

from idpcore._kernels.common cimport Atoms, Group, as_group, at_risk_before

import numpy as np

cdef double GAP = 1e-12  # bound on the error left in E[theta]
cdef int MAX_ROUNDS = 500


cdef struct Cost:
    double value
    double slope
    double curvature


cdef Py_ssize_t count_blocks(const Group* y, Py_ssize_t steps) noexcept nogil:
    cdef Py_ssize_t k, count = 2
    for k in range(1, steps):
        count += y.survivors[k - 1] > y.survivors[k] + y.deaths[k]
    return count


cdef Py_ssize_t fill_blocks(
    const Group* x, const Group* y, Py_ssize_t steps, Block* blocks
) noexcept nogil:
    cdef Py_ssize_t k, b = 0
    cdef double alive = 1, base = 0, weight = 0, at_risk, jump, hazard
    cdef double before = at_risk_before(y, 0, steps)
    blocks[0].step = 0
    for k in range(steps + 1):
        at_risk = at_risk_before(y, k, steps)
        if at_risk == 0:
            break
        if before > at_risk:
            blocks[b].base, blocks[b].weight = base, weight
            blocks[b].censored, blocks[b].at_risk = before - at_risk, at_risk
            b += 1
            blocks[b].step = k
            base = weight = 0
        if k < steps:
            hazard = x.deaths[k] / max(x.deaths[k] + x.survivors[k] + x.s, 5e-324)
            jump = alive * hazard
            alive *= 1 - hazard
            before = y.survivors[k]
            base += jump * (before + 0.5 * y.deaths[k])
            if k == 0 and y.from_zero:  # the mass that dies here still counts half
                jump *= 0.5
                base += jump * y.s
        else:
            jump = 0.5 * alive
            base += jump * at_risk
        weight += jump
    blocks[b].base, blocks[b].weight = base, weight
    return b + 1


cdef Cost run_cost(
    const Block* blocks, Py_ssize_t start, Py_ssize_t end, double level, double after
) noexcept nogil:
    cdef Cost cost = Cost(after, 0, 0)
    cdef double inverse, gain, fall
    cdef Py_ssize_t b
    for b in range(end - 1, start - 1, -1):
        inverse = 1 / (blocks[b].at_risk + level)
        gain = 1 + blocks[b].censored * inverse
        fall = blocks[b].censored * inverse * inverse
        cost.curvature = gain * cost.curvature + 2 * fall * (inverse * cost.value - cost.slope)
        cost.slope = gain * cost.slope + (blocks[b].weight - fall * cost.value)
        cost.value = gain * cost.value + (blocks[b].base + blocks[b].weight * level)
    return cost


cdef double solve_run(Block* blocks, Py_ssize_t start, double s) noexcept nogil:
    """Set the run's best level by bracketed Newton steps, and return its cost."""
    cdef Block* run = &blocks[start]
    cdef double low = 0, high = s, level = 0, proposal
    cdef bint tried_top = False
    cdef Cost cost
    for _ in range(200):
        run.level = level
        cost = run_cost(blocks, start, run.run_end, level, run.cost_after)
        if cost.slope >= 0:
            high, tried_top = level, True
        else:
            low = level
        if high - low <= 1e-15 * high or fabs(cost.slope) * s <= 1e-15 * cost.value:
            break
        proposal = level - cost.slope / cost.curvature if cost.curvature > 0 else high
        if fabs(proposal - level) <= 1e-15 * level:
            break
        if low < proposal < high:
            level = proposal
        elif not tried_top:
            level, tried_top = s, True
        else:
            level = 0.5 * (low + high)
    return cost.value


cdef void solve_runs(Block* blocks, Py_ssize_t last, double s) noexcept nogil:
    cdef double cost = blocks[last].base
    cdef Py_ssize_t b, end = last
    cdef bint moved
    for b in range(last - 1, -1, -1):
        if not blocks[b].run_end:
            continue
        blocks[b].run_end, blocks[b].cost_after = end, cost
        cost = solve_run(blocks, b, s)
        while end < last and blocks[b].level <= blocks[end].level:
            moved = blocks[b].level < blocks[end].level
            blocks[b].run_end, blocks[b].cost_after = blocks[end].run_end, blocks[end].cost_after
            blocks[end].run_end = 0
            end = blocks[b].run_end
            if moved:
                cost = solve_run(blocks, b, s)
        end = b


cdef bint split_runs(Block* blocks, Py_ssize_t last, double s, double scale) noexcept nogil:
    """Take the gradient and split each run where it is steepest. False at the optimum."""
    cdef Py_ssize_t b, start = 0, end, steepest
    cdef double level, cost, inverse, opening, lowest, total = 0, best = 0, current = 0
    cdef bint split = False
    while start < last:
        end, level, cost = blocks[start].run_end, blocks[start].level, blocks[start].cost_after
        for b in range(end - 1, start - 1, -1):
            inverse = 1 / (blocks[b].at_risk + level)
            blocks[b].slope = blocks[b].weight - blocks[b].censored * inverse * inverse * cost
            cost = (
                blocks[b].base + blocks[b].weight * level
                + (1 + blocks[b].censored * inverse) * cost
            )
        # `total` is the change in E[theta] per unit of mass moved from time 0 to block b + 1.
        opening, lowest, steepest = total, total, start
        for b in range(start, end):
            total += scale * blocks[b].slope
            scale *= 1 + blocks[b].censored / (blocks[b].at_risk + level)
            if total < lowest:
                lowest, steepest = total, b + 1
        current += level * (total - opening)
        best = min(best, lowest)
        if start < steepest < end and s * (min(opening, total) - lowest) > 1e-3 * GAP:
            blocks[steepest].run_end = end  # the run before it is cut short when next solved
            split = True
        start = end
    return split and current - s * best > GAP


cdef void find_prior(
    const Group* x, const Group* y, Py_ssize_t steps, Block* blocks, Atoms* prior
) noexcept nogil:
    """`blocks` and the prior's arrays each need count_blocks(y, steps) entries."""
    prior.size = 0
    if y.s == 0:
        return
    # Mass that outlives the last censoring only helps y, so the last block has none.
    cdef Py_ssize_t b, last = fill_blocks(x, y, steps, blocks) - 1
    cdef double level, alive = y.s
    for b in range(last):
        blocks[b].run_end = b == 0
    for _ in range(MAX_ROUNDS):
        solve_runs(blocks, last, y.s)
        if not split_runs(blocks, last, y.s, 1 / (at_risk_before(y, 0, steps) + y.s)):
            break
    b = 0
    while alive > 0:
        level = blocks[b].level if b < last else 0
        if level < alive:
            prior.step[prior.size], prior.mass[prior.size] = blocks[b].step, alive - level
            prior.size += 1
            alive = level
        if b < last:
            b = blocks[b].run_end


def solve(tuple x, tuple y):
    """(step, mass) of the atoms of y's prior at the lower bound of theta."""
    cdef Group left = as_group(x), right = as_group(y)
    cdef Py_ssize_t capacity, steps = len(x[0])
    with nogil:
        capacity = count_blocks(&right, steps)
    step_array, mass_array = np.empty(capacity, np.intp), np.empty(capacity)
    cdef Py_ssize_t[::1] step = step_array
    cdef double[::1] mass = mass_array
    cdef double[::1] space = np.empty(capacity * (sizeof(Block) // sizeof(double) + 1))
    cdef Atoms prior = Atoms(&step[0], &mass[0], 0)
    with nogil:
        find_prior(&left, &right, steps, <Block*>&space[0], &prior)
    return step_array[:prior.size].copy(), mass_array[:prior.size].copy()
