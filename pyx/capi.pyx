"""The public C interface; its declarations and preconditions are in idpcore/capi.pxd."""
from libc.math cimport isfinite
from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport free, malloc

from idpcore._kernels.common cimport Atoms, Group, same_time
from idpcore._kernels.draw_plan cimport Plan, fill_plan, plan_capacity
from idpcore._kernels.extreme_prior cimport Block, find_prior
from idpcore._kernels.grouped cimport npi_bounds
from idpcore._kernels.pooling cimport Counts, pool_counts
from idpcore._kernels.risk_table cimport accumulate, merge_rows
from idpcore._kernels.walk cimport Moments, Walk, set_contest, walk_moments

from idpcore._kernels import sampler

ctypedef void (*DrawPlan)(
    const Plan*, const uint64_t*, uint64_t, Py_ssize_t, double*, double*, double*, const int*
) noexcept nogil

cdef DrawPlan draw_plan = <DrawPlan><void*><size_t>sampler().draw_plan_address()
cdef Py_ssize_t LANES = sampler().LANE_COUNT
cdef double TOLERANCE = 1e-10


cdef Py_ssize_t risk_table(
    double* time, double* events, double* censored, double* at_risk, Py_ssize_t size,
    double tie_tolerance,
) noexcept nogil:
    cdef Py_ssize_t rows = merge_rows(time, events, censored, size, tie_tolerance)
    accumulate(events, censored, at_risk, rows)
    return rows


cdef void curve_bounds(
    const RiskTable* table, double s, double* lower, double* upper
) noexcept nogil:
    cdef double product = 1, alive
    cdef Py_ssize_t i
    for i in range(table.rows):
        # Those censored at a time have outlived it.
        alive = table.censored[i] + (table.at_risk[i + 1] if i + 1 < table.rows else 0)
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
        if isfinite(horizon) and same_time(min(t, horizon), max(t, horizon), TOLERANCE):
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
