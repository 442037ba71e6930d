"""The distribution of a weighted sum of independent walks; see "The law" in docs/methods.md.

Each question goes to the cheapest route whose own estimate of its error is small enough: four
moments, twelve moments, a series of cosines, then ever finer grids. The choice is made here, not
in Python, so that `screen` and a single test share it.
"""
cimport cython
from libc.math cimport (
    INFINITY, M_PI, M_SQRT1_2, NAN, acos, ceil, copysign, cos, erfc, exp, fabs, floor, isnan, log,
    log1p, pow, sqrt, tgamma,
)
from libc.stdlib cimport calloc, free, malloc, realloc
from libc.string cimport memcpy, memset

from idpcore._kernels.common cimport Atoms
from idpcore._kernels.engine cimport (
    SPARE_STAGES, STAGE_SIZE, TERMS_IN_TRANSIT, Engine, Nodes, Stage, chosen_engine,
)
from idpcore._kernels.walk cimport (
    CHUNK, CHUNK_STEPS, QUICK_ORDER, Step, WalkView, add_independent, add_steps, read_steps,
    start_moments, walk_moments,
)

import numpy as np

cdef const Engine* engine = chosen_engine()

include "../lane_maths.pxi"
include "scores.pxi"
include "chance.pxi"
include "expansion.pxi"
include "saddlepoint.pxi"
include "untying.pxi"
include "shorten.pxi"
include "stages.pxi"
include "chebyshev.pxi"
include "mending.pxi"
include "cosines.pxi"
include "lattice.pxi"
include "last_step.pxi"
include "grid_levels.pxi"

# The promises are 0.001, and 15% from 1e-3 to SMALLEST_TAIL. Errors are estimates, so aim lower.
cdef double ABSOLUTE = 0.0007
cdef double RELATIVE = 0.07
cdef double SMALLEST_TAIL = 1e-10
# A probability that is too close to the level to call is worked on down to this relative error.
cdef double CLOSEST_CALL = 0.002
cdef int CLOSEST_LEVEL = 4  # or to this level of the grid
cdef int BLURRED_LEVEL = 6  # the last to be tried on a spike that is narrower than the digits
cdef double SERIES_FINENESS = 0.12  # which leaves some 20 to 40 steps
# The work allowed to the cosines, in stages times terms: before twelve moments, what those would
# cost; after them, what a grid would.
cdef double EARLY_BUDGET = 80_000
cdef double EARLY_BUDGET_A_ROW = 100
cdef double LATE_BUDGET = 4_000_000
cdef double BOUNDED_SCORE = 7.5  # beyond it, the tail of many steps is likely below SMALLEST_TAIL


cdef void open_law(Law* law, const Term* terms, Py_ssize_t count) noexcept nogil:
    """The terms must outlive it, and close_law must follow."""
    cdef Py_ssize_t i
    memset(law, 0, sizeof(Law))
    law.terms, law.count, law.quick.order = terms, count, QUICK_ORDER
    start_moments(0, &law.quick.moments)
    for i in range(count):
        add_independent(&terms[i].moments, terms[i].weight, QUICK_ORDER, &law.quick.moments)
    expand(&law.quick.moments, QUICK_ORDER, &law.quick.expansion)


cdef void close_law(Law* law) noexcept nogil:
    cdef int level, precision
    for level in range(LEVELS):
        free(law.tables[level])
    for precision in range(MENDED + 1):
        free(law.chebyshev[precision].moments)


cdef void correct_cumulants(Series* series, const Moments* exact) noexcept nogil:
    """Make the first four exact and keep the others, by adding a variable with the differences."""
    cdef Moments change
    cdef Moments* moments = &series.moments
    cdef const double* ours = &moments.central[0]
    cdef const double* true = &exact.central[0]
    cdef double second = true[2] - ours[2], third = true[3] - ours[3]
    cdef double fourth = true[4] - 3 * true[2] * true[2] - (ours[4] - 3 * ours[2] * ours[2])
    cdef int k
    start_moments(0, &change)
    for k in range(2, MAX_ORDER + 1):
        change.central[k] = (k - 1) * (
            second * change.central[k - 2]
            + (k - 2) / 2.0 * third * change.central[max(k - 3, 0)]
            + (k - 2) * (k - 3) / 6.0 * fourth * change.central[max(k - 4, 0)]
        )
    add_independent(&change, 1, MAX_ORDER, moments)
    moments.mean, moments.low, moments.high = exact.mean, exact.low, exact.high
    moments.jump_squared = exact.jump_squared
    series.missed_third, series.missed_fourth = third, fourth


cdef void note_fractions(const Term* term, const ShortWalk* walk, Series* series) noexcept nogil:
    cdef double* lowering = &series.fraction_jump[term.weight < 0]
    cdef double* raising = &series.fraction_jump[term.weight >= 0]
    cdef const Step* step
    cdef double scale
    cdef Py_ssize_t k
    for k in range(walk.size):
        step = &walk.steps[k]
        if step.dying < 1:
            scale = fabs(term.weight) / (step.dying + step.alive)
            lowering[0] = max(lowering[0], scale * (term.moments.high - step.payoff))
            raising[0] = max(raising[0], scale * (step.payoff - term.moments.low))


cdef const Series* full_series(Law* law) noexcept nogil:
    """Twelve moments. Those above the fourth come from shortened walks."""
    cdef ShortWalk walk = ShortWalk(NULL, 0, 0, False)
    cdef Moments moments
    cdef Py_ssize_t i
    if law.full.order:
        return &law.full
    start_moments(0, &law.full.moments)
    for i in range(law.count):
        law.out_of_memory |= not shorten(&law.terms[i], SERIES_FINENESS, INFINITY, False, &walk)
        note_fractions(&law.terms[i], &walk, &law.full)
        start_moments(law.terms[i].walk.end, &moments)
        add_steps(walk.steps, walk.size, MAX_ORDER, &moments)
        add_independent(&moments, law.terms[i].weight, MAX_ORDER, &law.full.moments)
    free(walk.steps)
    correct_cumulants(&law.full, &law.quick.moments)
    law.full.order = MAX_ORDER
    expand(&law.full.moments, MAX_ORDER, &law.full.expansion)
    return &law.full


cdef inline double allowed_error(double tail) noexcept nogil:
    return min(ABSOLUTE, RELATIVE * tail)


cdef inline bint accurate(Chance found) noexcept nogil:
    cdef double tail = smaller_tail(found)
    # Moments bound a negligible tail, but a grid only estimates it.
    cdef double at_most = tail + found.error * (2 if found.on_grid else 1)
    return found.error <= allowed_error(tail) or at_most <= SMALLEST_TAIL


cdef inline bint settled(Chance found, double versus) noexcept nogil:
    """Accurate, and clearly on one side of the probability `versus`, if it can be."""
    cdef double tail = smaller_tail(found)
    return accurate(found) and (
        fabs(tail - min(versus, 1 - versus)) > found.error
        or found.error <= CLOSEST_CALL * tail or versus == 0
    )


cdef inline Chance better(Chance one, Chance other) noexcept nogil:
    """Two accurate answers meet only in a close call. Errors are estimates, so there the sharper
    answer is trusted no further than it agrees with the other, until a third confirms it."""
    if accurate(one) != accurate(other):
        return one if accurate(one) else other
    if not other.error < one.error:
        return one
    cdef double gap = other.below - one.below if other.below < 0.5 else other.above - one.above
    if accurate(other):
        other.error = max(other.error, fabs(gap))
    return other


cdef Chance from_series(const Series* series, double value) noexcept nogil:
    cdef Chance found = expanded_chance(&series.expansion, value)
    cdef const Expansion* expansion = &series.expansion
    if accurate(found) or not expansion.order or fabs(value - expansion.mean) < 2 * expansion.sd:
        return found
    found = better(found, tail_by_cumulants(series, value))
    if accurate(found) or series.order < MAX_ORDER:
        return found
    return better(found, tail_of_many_steps(series, value))


cdef inline bint outside(const Moments* moments, double value, Chance* found) noexcept nogil:
    """Whether the answer is certain: only a constant has any mass at one point."""
    if moments.low == moments.high:
        found[0] = Chance(moments.low < value, moments.low > value, 0, False, 0)
    else:
        found[0] = Chance(value >= moments.high, value <= moments.low, 0, False, 0)
    return not moments.low < value < moments.high


cdef Chance from_grids(Law* law, double value, double versus, Chance best) noexcept nogil:
    """`best` is the best so far."""
    cdef Grids grids
    cdef Chance found
    open_grids(&grids, law, value, NAN, score_of_chance(best))
    while finer(&grids):
        found = grid_chance(&grids, value)
        if not accurate(found) and can_go_direct(&grids):
            found = better(found, direct_chance(&grids, value))
        best = better(best, found) if accurate(best) else found
        if settled(best, versus) or (accurate(best) and grids.level >= CLOSEST_LEVEL):
            break
        if grids.level >= BLURRED_LEVEL and blur_at(&grids, value) > HOPELESS_BLUR:
            break
    return best


cdef inline double early_budget(const Law* law) noexcept nogil:
    return min(EARLY_BUDGET + EARLY_BUDGET_A_ROW * law.terms[0].walk.rows, LATE_BUDGET)


cdef inline bint is_one_contest(const Law* law) noexcept nogil:
    """Without late entry."""
    cdef const Walk* walk = law.terms[0].walk
    return law.count == 1 and not (walk.floors or walk.own.fewest or walk.rival.fewest)


cdef inline bint far_out(const Moments* moments, double value) noexcept nogil:
    """In a tail that twelve moments are likely to give, or to bound, for less than the cosines."""
    cdef double sd = sqrt(moments.central[2]), jump = sqrt(moments.jump_squared)
    cdef double z = fabs(value - moments.mean) / sd
    cdef bint within_reach = z > FULL_SIGHT and z * jump < MANY_STEPS_TILT * sd
    return jump < MANY_STEPS_JUMP * sd and (within_reach or z > BOUNDED_SCORE)


cdef Chance from_moments(Law* law, double value, double versus) noexcept nogil:
    cdef Chance best
    if outside(&law.quick.moments, value, &best):
        return best
    best = from_series(&law.quick, value)
    if not settled(best, versus) and is_one_contest(law):
        best = better(best, edgeworth_chance(&law.quick.moments, value))
    if not settled(best, versus) and not far_out(&law.quick.moments, value):
        best = from_cosines(law, value, versus, early_budget(law), best)
    if not settled(best, versus):
        best = better(best, from_series(full_series(law), value))
    if not settled(best, versus):
        best = from_cosines(law, value, versus, LATE_BUDGET, best)
    return best


cdef Chance chance(Law* law, double value, double versus) noexcept nogil:
    """P(V < value) and P(V > value). `versus` is a probability that they are held against, or 0."""
    cdef Chance best = from_moments(law, value, versus)
    if not settled(best, versus):
        best = from_grids(law, value, versus, best)
    best.understated = best.error
    return best


cdef Chance chance_by_moments(Law* law, double value, double versus) noexcept nogil:
    """Whatever their error. Only where that spans `versus` does a grid check them."""
    cdef Chance rough = from_moments(law, value, versus), true
    rough.understated = rough.error
    if versus == 0 or fabs(smaller_tail(rough) - min(versus, 1 - versus)) > rough.error:
        return rough
    true = chance(law, value, versus)
    # Subtract in the smaller tail, which has the digits.
    cdef double gap = true.below - rough.below if true.below < 0.5 else rough.above - true.above
    rough.understated = max(gap + true.error, 0.0)
    return rough


cdef const Series* best_series(Law* law) noexcept nogil:
    """Four moments if they are good enough, else twelve unless their series diverges."""
    if law.quick.expansion.error > ABSOLUTE and full_series(law).expansion.error < 0.05:
        return full_series(law)
    return &law.quick


cdef bint quantile_from_series(
    const Series* series, double below, double above, double* value
) noexcept nogil:
    if series.expansion.error > ABSOLUTE:
        return False
    value[0] = expanded_quantile(&series.expansion, below, above)
    return agrees(from_series(series, value[0]), min(below, above))


cdef double quantile_of(Law* law, double below, double above, bint use_grid) noexcept nogil:
    cdef const Moments* moments = &law.quick.moments
    if moments.low == moments.high:
        return moments.low
    cdef double value, score = normal_score(below, above)
    if (
        quantile_from_series(&law.quick, below, above, &value)
        or quantile_from_cosines(law, below, above, early_budget(law), &value)
        or quantile_from_series(full_series(law), below, above, &value)
        or quantile_from_cosines(law, below, above, LATE_BUDGET, &value)
    ):
        return value
    if not use_grid:
        if moments.central[2] == 0:
            return moments.mean
        return expanded_quantile(&best_series(law).expansion, below, above)
    cdef Grids grids
    open_grids(&grids, law, NAN, score, score)
    value = moments.mean
    while finer(&grids):
        value = grid_quantile(&grids, score)
        if accurate(grid_chance(&grids, value)) or blur_at(&grids, value) > HOPELESS_BLUR:
            break
        if can_go_direct(&grids) and accurate(direct_chance(&grids, value)):
            value = direct_quantile(&grids.tables[grids.level % 3], below)
            if accurate(direct_chance(&grids, value)):
                break
    return min(max(value, moments.low), moments.high)


cdef inline bint agrees(Chance found, double tail) noexcept nogil:
    """Whether a value found for this tail has it, to the accuracy asked of a probability."""
    found.error += fabs(smaller_tail(found) - tail)
    return accurate(found)


include "sum_of_walks.pxi"
include "moves.pxi"
