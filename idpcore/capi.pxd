# idpcore's kernels for other Cython extensions: `from idpcore.capi cimport ...`.
#
# Nothing is checked. In every function: numbers are finite, times and counts are not negative,
# s >= 0, arrays have the stated lengths, and outputs overlap nothing. The functions keep no
# state, so any number of threads may call them. These declarations only ever grow.
from libc.stdint cimport uint64_t


cdef struct RiskTable:
    # As risk_table leaves it: at least one row, times increasing, no empty row.
    const double* time
    const double* events
    const double* censored
    const double* at_risk
    Py_ssize_t rows


# Merges tied rows and drops empty ones, in place, then fills at_risk. Returns the rows left.
# `time` must be sorted. For raw data, events[i] and censored[i] are 1 and 0, or 0 and 1.
# 0 <= tie_tolerance < 1; Lifetimes uses 1e-10.
cdef Py_ssize_t risk_table(
    double* time, double* events, double* censored, double* at_risk, Py_ssize_t size,
    double tie_tolerance,
) noexcept nogil

# The lower and upper posterior mean of S(t) = P(T > t) at each time: table.rows values each.
# Those censored at t have outlived t.
cdef void curve_bounds(
    const RiskTable* table, double s, double* lower, double* upper
) noexcept nogil

# theta at the lower and at the upper prior: `order` values each, the mean and then the central
# moments 2 .. order, with 2 <= order <= 10. The horizon is INFINITY for none. Times of x and y
# within a relative 1e-10 are tied. Returns 0, or -1 if memory ran out.
cdef int theta_moments(
    const RiskTable* x, const RiskTable* y, double s, double horizon, int order, double* lower,
    double* upper,
) noexcept nogil

# Draws number first_draw .. first_draw + draws of theta at the two priors, from shared weights.
# A draw depends on the seed and its number alone, so threads can share out one sequence.
# Otherwise as theta_moments.
cdef int theta_draws(
    const RiskTable* x, const RiskTable* y, double s, double horizon, uint64_t seed,
    uint64_t first_draw, Py_ssize_t draws, double* lower, double* upper,
) noexcept nogil

# Predictive bounds for a life table of at least one interval, with whole counts: of falling in
# each interval, and of surviving a time inside it. Every array has `intervals` values.
cdef void grouped_bounds(
    const double* events, const double* censored, Py_ssize_t intervals,
    double* lower_probability, double* upper_probability, double* lower_survival,
    double* upper_survival,
) noexcept nogil

# The lower and upper posterior mean of P(T <= t, by one cause), as IDPIncidence.incidence gives
# them without late entry: `count` values each, at `times`, which must be sorted. The table's events
# are those of all causes, and cause_events[i] <= events[i] of them, in each row, are this cause's.
# A time within a relative 1e-10 of a row's is that time. Those censored at t have outlived t, so
# the upper bound just after a row can be above that at it.
cdef void incidence_bounds(
    const RiskTable* table, const double* cause_events, double s, const double* times,
    Py_ssize_t count, double* lower, double* upper,
) noexcept nogil

# IDPTest's prob_shorter and prob_longer, computed and not sampled: two values in each output, for
# P(theta > 1/2 + rope) and then P(theta < 1/2 - rope), with 0 <= rope < 1/2. `error` estimates the
# numerical error of both bounds; allow for it in a decision. A probability near alpha or 1 - alpha
# gets more work, with 0 <= alpha <= 1/2 and 0 for none. IDPTest's alpha is 1 - level, or half of
# that if two-sided. Otherwise as theta_moments.
cdef int theta_probabilities(
    const RiskTable* x, const RiskTable* y, double s, double horizon, double rope, double alpha,
    double* lower, double* upper, double* error,
) noexcept nogil
