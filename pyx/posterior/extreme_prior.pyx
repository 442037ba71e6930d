"""The prior that minimises the mean of a walk; see "The extreme prior" in docs/methods.md.

With Q the prior mass still alive in a block, the cost from that block on is
    J = base + weight * Q + (1 + censored / (at_risk + Q)) * J_next.
Q may only fall with time. The best Q of a run depends on later runs alone, so runs are solved
backwards, pooled where Q would rise, and split where the gradient says that it pays.

Entries are negative censorings. With them the problem is not convex, so the search starts from the
best single atom, and keeps it unless moving mass does better.
"""
from libc.math cimport INFINITY, fabs, pow
from libc.string cimport memmove

from idpcore._kernels.common cimport Atoms, Group, at_risk_before, fewest_at
from idpcore._kernels.walk cimport CHUNK, WalkView

import numpy as np

cdef double GAP = 1e-12  # bound on the error left in the mean
cdef double LEAST_AT_RISK = 1e-100  # its square must not underflow
cdef int MAX_ROUNDS = 500
cdef int LOCAL_ROUNDS = 20  # without convexity the runs may split and pool for ever


cdef struct Cost:
    double value
    double slope
    double curvature


cdef Py_ssize_t count_blocks(const Walk* walk) noexcept nogil:
    """More than there are: filling them needs a spare one."""
    cdef const double* survivors = walk.own.survivors
    cdef Py_ssize_t k, count = 3
    if walk.own.fewest:  # counting would take longer than it saves; what is not used is not touched
        return count + 2 + 2 * walk.rows
    for k in range(1, walk.rows):
        count += survivors[k - 1] > survivors[k] + walk.own.deaths[k]
    return count


cdef bint nobody_is_censored(const Walk* walk) noexcept nogil:
    """While others are still followed. All of the mass then does most harm at the first place."""
    cdef Py_ssize_t k
    for k in range(1, walk.followed):
        if walk.own.survivors[k - 1] > fewest_at(&walk.own, k, walk.rows):
            return False
    return True


cdef struct OpenBlock:
    Block* block
    double base
    double weight


cdef inline void change_risk_set(
    OpenBlock* now, Py_ssize_t place, double before, double after, bint changed
) noexcept nogil:
    """Written every time and kept by arithmetic, since censorings cannot be predicted."""
    now.block.base, now.block.weight = now.base, now.weight
    now.block.censored, now.block.at_risk = before - after, after
    now.block[1].place = place
    now.block += changed
    now.base *= not changed
    now.weight *= not changed


cdef inline void enter_row(
    OpenBlock* now, const Group* own, Py_ssize_t k, double survivors, double at_risk, bint late
) noexcept nogil:
    """From the survivors of the row before to those at risk in row k."""
    if late:
        change_risk_set(now, k, survivors, own.fewest[k], survivors != own.fewest[k])
        change_risk_set(now, k, own.fewest[k], at_risk, own.fewest[k] != at_risk)
    else:
        change_risk_set(now, k, survivors, at_risk, survivors > at_risk)


cdef inline double add_paying_rows(
    const Walk* walk, Py_ssize_t rows, OpenBlock* now, bint late
) noexcept nogil:
    """Each row adds `gain` to the walk for every unit of own's survival up to it. Returns that of
    the horizon."""
    cdef Group own = walk.own
    cdef const double* floors = walk.floors
    cdef const double* payoffs = walk.payoffs
    cdef double at_risk, gain, survivors = fewest_at(&own, 0, walk.rows)
    cdef Py_ssize_t k
    for k in range(rows):
        at_risk, gain = own.survivors[k] + own.deaths[k], floors[k + 1] - floors[k]
        enter_row(now, &own, k, survivors, at_risk, late)
        survivors = own.survivors[k]
        now.base += gain * at_risk + own.deaths[k] * (payoffs[k] - floors[k + 1])
        now.weight += gain
    return walk.end - floors[rows]


cdef inline double add_contest_rows(
    const Walk* walk, Py_ssize_t rows, OpenBlock* now, bint late
) noexcept nogil:
    """As add_paying_rows. The hazards come first, so that they are divided in vector lanes."""
    cdef Group own = walk.own, rival = walk.rival
    cdef double hazards[CHUNK]
    cdef double gain, rival_survival = 1, survivors = fewest_at(&own, 0, walk.rows)
    cdef Py_ssize_t k, start = 0, end
    while start < rows:
        end = 1 if start == 0 else min(start + CHUNK, rows)
        for k in range(start, end):
            hazards[k - start] = rival.deaths[k] / (
                rival.deaths[k] + rival.survivors[k] + rival.s + 5e-324
            )
        for k in range(start, end):
            enter_row(now, &own, k, survivors, own.survivors[k] + own.deaths[k], late)
            survivors, gain = own.survivors[k], rival_survival * hazards[k - start]
            rival_survival *= 1 - hazards[k - start]
            now.base += gain * (survivors + 0.5 * own.deaths[k])
            now.weight += gain
        if start == 0 and own.from_zero:  # the mass that dies in row 0 still counts half
            now.base += 0.5 * hazards[0] * own.s
            now.weight -= 0.5 * hazards[0]
        start = end
    return 0.5 * rival_survival


cdef Py_ssize_t fill_blocks(const Walk* walk, Block* blocks) noexcept nogil:
    """Returns their number. Each kind of walk gets a copy of its loop with `late` known."""
    cdef OpenBlock now = OpenBlock(blocks, 0, 0)
    cdef const Group* own = &walk.own
    cdef Py_ssize_t rows = min(walk.followed, walk.rows)
    cdef bint late = own.fewest != NULL
    cdef double gain
    blocks[0].place = 0
    if walk.floors and late:
        gain = add_paying_rows(walk, rows, &now, True)
    elif walk.floors:
        gain = add_paying_rows(walk, rows, &now, False)
    elif late:
        gain = add_contest_rows(walk, rows, &now, True)
    else:
        gain = add_contest_rows(walk, rows, &now, False)
    if walk.followed > rows:  # the horizon counts as one more row
        enter_row(
            &now, own, rows, own.survivors[rows - 1] if rows else fewest_at(own, 0, rows),
            own.beyond, late,
        )
        now.base += gain * own.beyond
        now.weight += gain
    now.block.base, now.block.weight = now.base, now.weight
    return now.block - blocks + 1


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
    """Set the run's best level by bracketed Newton steps from its last, and return its cost."""
    cdef Block* run = &blocks[start]
    cdef double low = 0, high = s, level = run.level, proposal
    cdef bint tried_top = level == s, tried_bottom = level == 0
    cdef Cost cost
    for _ in range(200):
        run.level = level
        cost = run_cost(blocks, start, run.run_end, level, run.cost_after)
        if cost.slope >= 0:
            high, tried_top = level, True
        else:
            low, tried_bottom = level, True
        if high - low <= 1e-15 * high or fabs(cost.slope) * s <= 1e-15 * cost.value:
            break
        proposal = level - cost.slope / cost.curvature if cost.curvature > 0 else high
        if fabs(proposal - level) <= 1e-15 * level:
            break
        if low < proposal < high:
            level = proposal
        elif not tried_bottom:
            level, tried_bottom = 0, True
        elif not tried_top:
            level, tried_top = s, True
        else:
            level = 0.5 * (low + high)
    return cost.value


cdef double solve_any_run(Block* blocks, Py_ssize_t start, double s, bint convex) noexcept nogil:
    """Newton steps stop at a local minimum, and the least may be at the top."""
    cdef Block* run = &blocks[start]
    if not convex:
        run.level = 0
    cdef double cost = solve_run(blocks, start, s), at_top
    if not convex and run.level < s:
        at_top = run_cost(blocks, start, run.run_end, s, run.cost_after).value
        if at_top < cost:
            run.level, cost = s, at_top
    return cost


cdef double solve_runs(Block* blocks, Py_ssize_t last, double s, bint convex) noexcept nogil:
    """Set every run's level, and return the cost from the first block on."""
    cdef double cost = blocks[last].base
    cdef Py_ssize_t b = -1, end = 0
    cdef bint moved
    while end < last:
        blocks[end].earlier_run, b = b, end
        end = blocks[b].run_end
    while b >= 0:
        blocks[b].run_end, blocks[b].cost_after = end, cost
        cost = solve_any_run(blocks, b, s, convex)
        while end < last and blocks[b].level <= blocks[end].level:
            moved = blocks[b].level < blocks[end].level
            blocks[b].run_end, blocks[b].cost_after = blocks[end].run_end, blocks[end].cost_after
            end = blocks[b].run_end
            if moved:
                cost = solve_any_run(blocks, b, s, convex)
        end, b = b, blocks[b].earlier_run
    return cost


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
        # `total` is the change in the mean per unit of mass moved from time 0 to block b + 1.
        opening, lowest, steepest = total, total, start
        for b in range(start, end):
            total += scale * blocks[b].slope
            scale *= 1 + blocks[b].censored / (blocks[b].at_risk + level)
            if total < lowest:
                lowest, steepest = total, b + 1
        current += level * (total - opening)
        best = min(best, lowest)
        if start < steepest < end and s * (min(opening, total) - lowest) > 1e-3 * GAP:
            blocks[start].run_end = steepest
            blocks[steepest].run_end, blocks[steepest].level = end, level
            split = True
        start = end
    return split and current - s * best > GAP


cdef double best_single_atom(
    const Block* blocks, Py_ssize_t last, double s, Py_ssize_t* where
) noexcept nogil:
    """Its cost. Backwards, the mass that is still alive either dies in a block or goes on."""
    cdef double without = blocks[last].base, best = without, going_on
    cdef const Block* block
    cdef Py_ssize_t b
    where[0] = last
    for b in range(last - 1, -1, -1):
        block = &blocks[b]
        without = block.base + (1 + block.censored / block.at_risk) * without
        going_on = block.base + block.weight * s + (1 + block.censored / (block.at_risk + s)) * best
        best = min(without, going_on)
        if without <= going_on:
            where[0] = b
    return best


cdef double steady_cost(
    const Block* blocks, Py_ssize_t last, double s, double counted
) noexcept nogil:
    """With all of the mass alive in every risk set, and `counted` of it among the survivors."""
    cdef double cost = blocks[last].base + blocks[last].weight * counted
    cdef Py_ssize_t b
    for b in range(last - 1, -1, -1):
        cost *= 1 + blocks[b].censored / (blocks[b].at_risk + s)
        cost += blocks[b].base + blocks[b].weight * counted
    return cost


cdef void add_atom(Atoms* prior, Py_ssize_t place, double mass) noexcept nogil:
    if prior.size and prior.place[prior.size - 1] == place:
        prior.mass[prior.size - 1] += mass
    else:
        prior.place[prior.size], prior.mass[prior.size] = place, mass
        prior.size += 1


cdef void read_atoms(const Block* blocks, Py_ssize_t last, double s, Atoms* prior) noexcept nogil:
    cdef double level, alive = s
    cdef Py_ssize_t b = 0
    while alive > 0:
        level = blocks[b].level if b < last else 0
        if level < alive:
            add_atom(prior, blocks[b].place, alive - level)
            alive = level
        if b < last:
            b = blocks[b].run_end


cdef double find_prior(Walk* walk, Block* blocks) noexcept nogil:
    """Fill walk.prior, whose arrays, like `blocks`, need count_blocks(walk) entries.

    Returns the slack: how far the least mean lies above that of the pointwise lower curve. With
    late entry no such curve bounds every draw, so it is the whole effect of the prior.
    """
    cdef double s = walk.own.s
    walk.prior.size = 0
    if s == 0:
        return 0
    if not walk.own.fewest and nobody_is_censored(walk):
        add_atom(&walk.prior, 0, s)
        return 0
    # Mass that outlives the last censoring only raises the mean, so the last block has none.
    cdef Py_ssize_t single = 0, last = fill_blocks(walk, blocks) - 1
    cdef bint convex = not walk.own.fewest
    cdef double cost = 0, scale = 1 / (fewest_at(&walk.own, 0, walk.rows) + s)
    cdef double single_cost = INFINITY if convex else best_single_atom(blocks, last, s, &single)
    blocks[0].run_end, blocks[0].level = single, s
    blocks[single].run_end, blocks[single].level = last, 0
    for _ in range(MAX_ROUNDS if convex else LOCAL_ROUNDS):
        cost = solve_runs(blocks, last, s, convex)
        if not split_runs(blocks, last, s, scale):
            break
    else:
        cost = solve_runs(blocks, last, s, convex)
    if single_cost <= cost:
        cost = single_cost
        add_atom(&walk.prior, blocks[single].place, s)
    else:
        read_atoms(blocks, last, s, &walk.prior)
    if convex:
        return max(scale * (cost - steady_cost(blocks, last, s, 0)), 0.0)
    return max(scale * (steady_cost(blocks, last, s, s) - cost), 0.0)


cdef double trim(Walk* walk) noexcept nogil:
    """Cut a walk with payoffs short at the first place from which its prior has no mass, and make
    the rest of it its `end`. Returns the slack that the rest had.

    Without late entry the problem is convex. So no mass is best from a place on, if no first-order
    gain is to be had from there: `gain` is the best, per unit of mass that is alive at the place.
    """
    cdef Group own = walk.own
    cdef Py_ssize_t k, rows = min(walk.followed, walk.rows), cut = rows
    cdef double later = own.beyond if walk.followed > rows else 0  # at risk after the row
    cdef double cost = (walk.end - walk.floors[rows]) * later, cost_at_cut = cost
    cdef double gain = 0, slack = 0, slack_from_cut = 0  # slack: against the pointwise lower curve
    cdef double at_risk, censored, rise, inverse, lost, steady_lost, both
    for k in range(rows - 1, -1, -1):
        at_risk, rise = own.survivors[k] + own.deaths[k], walk.floors[k + 1] - walk.floors[k]
        both = 1 / (later * (later + own.s)) if later > LEAST_AT_RISK else 0
        inverse = both * (later + own.s)
        censored = max(own.survivors[k] - later, 0.0)
        lost, steady_lost = censored * inverse, censored * (both * later)
        gain = max((1 + lost) * gain + (lost * inverse * cost - rise), 0.0)
        slack = (1 + steady_lost) * slack + lost * own.s * (both * later) * cost
        cost = (1 + lost) * cost + (
            rise * at_risk + own.deaths[k] * (walk.payoffs[k] - walk.floors[k + 1])
        )
        slack_from_cut *= 1 + steady_lost
        if gain == 0:
            cut, cost_at_cut, slack_from_cut = k, cost, slack
        later = at_risk
    if cut == rows:
        return 0
    walk.own.beyond = at_risk_before(&own, cut, walk.rows)
    walk.rows, walk.followed = cut, cut + 1
    walk.end = walk.floors[cut] + cost_at_cut / walk.own.beyond
    return slack_from_cut / (later + own.s)


cdef inline bint can_trim(const Walk* walk) noexcept nogil:
    if not walk.floors or walk.own.fewest or walk.own.s == 0 or nobody_is_censored(walk):
        return False
    return at_risk_before(&walk.own, walk.followed - 1, walk.rows) > LEAST_AT_RISK


def solve(WalkView view):
    """(place, mass, slack) of the prior that makes the walk's mean least."""
    cdef Walk walk = view.walk
    cdef Py_ssize_t capacity
    cdef double slack = 0
    with nogil:
        if can_trim(&walk):
            slack = trim(&walk)
        capacity = count_blocks(&walk)
    place_array, mass_array = np.empty(capacity, np.intp), np.empty(capacity)
    cdef Py_ssize_t[::1] place = place_array
    cdef double[::1] mass = mass_array
    cdef double[::1] space = np.empty(capacity * (sizeof(Block) // sizeof(double) + 1))
    walk.prior = Atoms(&place[0], &mass[0], 0)
    with nogil:
        slack += find_prior(&walk, <Block*>&space[0])
    return place_array[:walk.prior.size].copy(), mass_array[:walk.prior.size].copy(), slack


def is_uncensored(WalkView view):
    cdef bint found
    with nogil:
        found = nobody_is_censored(&view.walk)
    return found


cdef Py_ssize_t thin_out(
    const Walk* walk, Py_ssize_t* places, Py_ssize_t count, Py_ssize_t most
) noexcept nogil:
    """To at most so many, spread evenly over the log of the number at risk. Returns how many."""
    if count <= most:
        return count
    cdef double wanted = at_risk_before(&walk.own, places[0], walk.rows)
    cdef double fall = at_risk_before(&walk.own, places[count - 1], walk.rows) / wanted
    cdef Py_ssize_t k = 0, kept = 1
    for _ in range(most - 2):
        wanted *= pow(fall, 1.0 / (most - 1))
        while k < count - 1 and at_risk_before(&walk.own, places[k], walk.rows) > wanted:
            k += 1
        if places[kept - 1] < places[k] < places[count - 1]:
            places[kept] = places[k]
            kept += 1
    places[kept] = places[count - 1]
    return kept + 1


cdef Py_ssize_t find_places(const Walk* walk, Py_ssize_t most, Py_ssize_t* places) noexcept nogil:
    """Where other priors are tried, for a walk without late entry: at the start, at its atoms, and
    after at most so many censorings. `places` needs rows + 2 entries. Returns how many it has."""
    cdef Py_ssize_t k, atom, place, count = 1
    places[0] = 0
    for k in range(1, walk.followed):
        places[count] = k
        count += walk.own.survivors[k - 1] > at_risk_before(&walk.own, k, walk.rows)
    count = 1 + thin_out(walk, places + 1, count - 1, most)
    for atom in range(walk.prior.size):
        place, k = walk.prior.place[atom], count
        while places[k - 1] > place:
            k -= 1
        if places[k - 1] < place:
            memmove(&places[k + 1], &places[k], (count - k) * sizeof(Py_ssize_t))
            places[k] = place
            count += 1
    return count


def places_to_try(WalkView view, Py_ssize_t most):
    result = np.empty(view.walk.rows + 2, np.intp)
    cdef Py_ssize_t[::1] places = result
    cdef Py_ssize_t count
    with nogil:
        count = find_places(&view.walk, most, &places[0])
    return result[:count].copy()
