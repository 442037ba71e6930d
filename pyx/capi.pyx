"""The public C interface; its declarations and preconditions are in idpcore/capi.pxd."""
from libc.math cimport isfinite
from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from idpcore._kernels.common cimport Atoms, Group, same_time
from idpcore._kernels.draw_plan cimport Plan, fill_plan, plan_capacity
from idpcore._kernels.extreme_prior cimport Block, find_prior
from idpcore._kernels.grouped cimport npi_bounds
from idpcore._kernels.incidence_moments cimport Joint, step
from idpcore._kernels.law cimport Chance, Law, Term, chance, close_law, open_law
from idpcore._kernels.pooling cimport Counts, pool_counts
from idpcore._kernels.risk_table cimport accumulate, merge_rows
from idpcore._kernels.walk cimport QUICK_ORDER, Moments, Walk, set_contest, walk_moments

from idpcore._kernels import sampler

ctypedef void (*DrawPlan)(
    const Plan*, const uint64_t*, uint64_t, Py_ssize_t, double*, double*, double*, const int*
) noexcept nogil

cdef DrawPlan draw_plan = <DrawPlan><void*><size_t>sampler().draw_plan_address()
cdef Py_ssize_t LANES = sampler().LANE_COUNT
cdef double TOLERANCE = 1e-10  # of ties: the default of Lifetimes


cdef Py_ssize_t risk_table(
    double* time, double* events, double* censored, double* at_risk, Py_ssize_t size,
    double tie_tolerance,
) noexcept nogil:
    cdef Py_ssize_t rows = merge_rows(time, events, censored, size, tie_tolerance)
    accumulate(events, censored, at_risk, rows)
    return rows


cdef inline double at_risk_in(const RiskTable* table, Py_ssize_t row) noexcept nogil:
    return table.at_risk[row] if row < table.rows else 0


cdef inline bint tied(double one, double other) noexcept nogil:
    return same_time(min(one, other), max(one, other), TOLERANCE)


cdef void curve_bounds(
    const RiskTable* table, double s, double* lower, double* upper
) noexcept nogil:
    cdef double product = 1, alive
    cdef Py_ssize_t i
    for i in range(table.rows):
        # Those censored at a time have outlived it.
        alive = table.censored[i] + at_risk_in(table, i + 1)
        product *= (alive + s) / (table.at_risk[i] + s)
        upper[i], lower[i] = product, product * alive / (alive + s) if alive > 0 else 0


cdef struct Problem:
    Walk walks[2]  # with x's prior dying early, then with y's
    double* memory


cdef Counts up_to(const RiskTable* table, double horizon, double* beyond) noexcept nogil:
    cdef Counts counts = Counts(table.time, table.events, table.censored, table.at_risk, 0, 0)
    cdef double t, at_horizon = 0
    while counts.size < table.rows:
        t = table.time[counts.size]
        if isfinite(horizon) and tied(t, horizon):
            at_horizon = table.censored[counts.size]
        elif t > horizon:
            counts.later = table.at_risk[counts.size]
            break
        counts.size += 1
    beyond[0] = counts.later + at_horizon
    return counts


cdef bint set_up(
    const RiskTable* x, const RiskTable* y, double s, double horizon, Problem* problem
) noexcept nogil:
    """Pool the tables and find both extreme priors. The caller frees problem.memory."""
    cdef double beyond[2]
    cdef Counts left = up_to(x, horizon, &beyond[0]), right = up_to(y, horizon, &beyond[1])
    cdef Py_ssize_t g, room = left.size + right.size + 3
    cdef double* rows = <double*>malloc(room * (9 * sizeof(double) + sizeof(Block)))
    if not rows:
        return False
    problem.memory = rows
    cdef Py_ssize_t size = pool_counts(left, right, TOLERANCE, rows, room)
    cdef bint from_zero = size > 0 and rows[4 * room] == 0
    cdef Group groups[2]
    for g in range(2):
        groups[g] = Group(rows + g * room, rows + (2 + g) * room, beyond[g], s, from_zero, NULL)
    for g in range(2):
        set_contest(&problem.walks[g], groups[g], groups[1 - g], size)
        problem.walks[g].prior = Atoms(
            <Py_ssize_t*>(rows + (5 + g) * room), rows + (7 + g) * room, 0
        )
        find_prior(&problem.walks[g], <Block*>(rows + 9 * room))
    return True


cdef int theta_moments(
    const RiskTable* x, const RiskTable* y, double s, double horizon, int order, double* lower,
    double* upper,
) noexcept nogil:
    cdef Problem p
    cdef Moments least, mirrored  # of theta - 1/2 at its lower prior, and 1/2 - theta at its upper
    cdef int k
    if not set_up(x, y, s, horizon, &p):
        return -1
    walk_moments(&p.walks[1], order, &least)
    walk_moments(&p.walks[0], order, &mirrored)
    lower[0], upper[0] = 0.5 + least.mean, 0.5 - mirrored.mean
    for k in range(2, order + 1):
        lower[k - 1] = least.central[k]
        upper[k - 1] = -mirrored.central[k] if k % 2 else mirrored.central[k]
    free(p.memory)
    return 0


cdef int theta_draws(
    const RiskTable* x, const RiskTable* y, double s, double horizon, uint64_t seed,
    uint64_t first_draw, Py_ssize_t draws, double* lower, double* upper,
) noexcept nogil:
    cdef Problem p
    if not set_up(x, y, s, horizon, &p):
        return -1
    cdef Py_ssize_t i, atoms = p.walks[0].prior.size + p.walks[1].prior.size
    cdef Py_ssize_t actions = plan_capacity(p.walks[0].rows, atoms)
    cdef double* space = <double*>malloc((atoms * LANES + actions) * sizeof(double) + actions)
    cdef uint64_t key[2]
    cdef int stop = 0
    cdef Plan plan
    if not space:
        free(p.memory)
        return -1
    key[0], key[1] = seed * 0xD1342543DE82EF95ULL, ~seed
    plan.shape, plan.outer = space + atoms * LANES, False
    plan.action = <uint8_t*>(plan.shape + actions)
    for i in range(2):
        plan.groups[i], plan.priors[i] = p.walks[i].own, p.walks[i].prior
    fill_plan(&plan, p.walks[0].rows)
    draw_plan(&plan, key, first_draw, draws, lower, upper, space, &stop)
    for i in range(draws):
        lower[i] += 0.5
        upper[i] += 0.5
    free(space)
    free(p.memory)
    return 0


cdef void grouped_bounds(
    const double* events, const double* censored, Py_ssize_t intervals,
    double* lower_probability, double* upper_probability, double* lower_survival,
    double* upper_survival,
) noexcept nogil:
    npi_bounds(
        events, censored, intervals, lower_probability, upper_probability, lower_survival,
        upper_survival,
    )


cdef void incidence_bounds(
    const RiskTable* table, const double* cause_events, double s, const double* times,
    Py_ssize_t count, double* lower, double* upper,
) noexcept nogil:
    """The lower bound is E[F(t)] with s more alive at every death; the upper bound adds one hazard
    Beta(s, known to outlive t) by the cause. See "IDP incidence" in docs/methods.md."""
    cdef Joint lasting, dying  # by what the fictitious subjects do at t
    cdef Py_ssize_t i, row = 0
    cdef double alive, rivals
    memset(&lasting, 0, sizeof(Joint))
    lasting.survival = 1
    for i in range(count):
        while row < table.rows and (table.time[row] < times[i] or tied(table.time[row], times[i])):
            alive = table.censored[row] + at_risk_in(table, row + 1) + s
            rivals = table.events[row] - cause_events[row]
            if cause_events[row] > 0:
                step(&lasting, cause_events[row], alive + rivals, True)
            if rivals > 0:
                step(&lasting, rivals, alive, False)
            row += 1
        alive = at_risk_in(table, row)
        if row > 0 and tied(table.time[row - 1], times[i]):
            alive += table.censored[row - 1]
        dying = lasting
        # Where nobody is followed, all who are left may have failed, even with s = 0.
        step(&dying, s if alive > 0 else 1, alive, True)
        lower[i], upper[i] = min(lasting.incidence, 1.0), min(dying.incidence, 1.0)


cdef struct RopeEnds:
    Chance at_rope
    Chance at_minus_rope


cdef bint ask_law(const Walk* walk, double rope, double alpha, RopeEnds* out) noexcept nogil:
    """False if memory ran out."""
    cdef Term term
    cdef Law law
    term.walk, term.weight = walk, 1
    walk_moments(walk, QUICK_ORDER, &term.moments)
    open_law(&law, &term, 1)
    out.at_rope = chance(&law, rope, alpha)
    out.at_minus_rope = chance(&law, -rope, alpha) if rope else out.at_rope
    cdef bint answered = not law.out_of_memory
    close_law(&law)
    return answered


cdef int theta_probabilities(
    const RiskTable* x, const RiskTable* y, double s, double horizon, double rope, double alpha,
    double* lower, double* upper, double* error,
) noexcept nogil:
    """A claim that V > rope has its lower probability at the lower prior of V, and its upper one,
    P(-V < -rope), at that of -V. V is theta - 1/2 for "shorter", and 1/2 - theta for "longer"."""
    cdef Problem p
    cdef RopeEnds ends[2]  # of each claim's V, at its lower prior
    cdef Chance worst, best
    cdef double middle
    cdef int claim
    if not set_up(x, y, s, horizon, &p):
        return -1
    cdef bint answered = (
        ask_law(&p.walks[1], rope, alpha, &ends[0]) and ask_law(&p.walks[0], rope, alpha, &ends[1])
    )
    free(p.memory)
    if not answered:
        return -1
    for claim in range(2):
        worst, best = ends[claim].at_rope, ends[1 - claim].at_minus_rope
        middle = (worst.above + best.below) / 2  # where bounds that cross by their errors meet
        lower[claim], upper[claim] = min(worst.above, middle), max(best.below, middle)
        error[claim] = max(worst.error, best.error)
    return 0
