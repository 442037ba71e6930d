# Tails from cumulants, where no single step can carry the walk there; see "Tails" in
# docs/methods.md. In standard units, K(t) is the sum of terms[k] * t ** k.

# A step whose tail has the scale j makes the series diverge at the tilt 1 / j.
cdef double MOST_TILT = 0.7
# Chernoff's bound holds at any tilt. So many are tried, each this share of the last.
cdef int CHERNOFF_TILTS = 6
cdef double TILT_RATIO = 0.88
cdef double ROUNDED_UP = 1.1  # one exponential alone is at the limit, and must pass
# A shortened walk errs in its high terms by a multiple of what it missed in the low ones; and at
# least by a share of their sum.
cdef double MISSED_CAUTION = 2
cdef double SHORTENING_ERROR = 0.05
# Many like steps saturate, so their series converges further out. Its error is then taken from how
# the tail changes over the last orders. bench/probabilities.py tests these empirical constants.
cdef double MANY_STEPS_JUMP = 0.2  # in sds
cdef double MANY_STEPS_TILT = 0.95
cdef int ORDERS_COMPARED = 3


cdef struct Generating:
    double value      # K and its first two derivatives
    double slope
    double curvature
    double last_terms  # the size of the last two
    double shortening  # the error in K from the terms of a shortened walk


cdef void fill_cumulant_terms(
    const Moments* moments, int order, double sign, double* terms
) noexcept nogil:
    """Of sign * (V - mean) / sd: the logarithm of the power series of the moments."""
    cdef double series[MAX_ORDER + 1]
    cdef double factor = 1, unit = sign / sqrt(moments.central[2])
    cdef int j, k
    for k in range(1, order + 1):
        factor *= unit / k
        terms[k] = series[k] = moments.central[k] * factor
        for j in range(2, k - 1):
            terms[k] -= j * terms[j] * series[k - j] / k


cdef Generating generating(const double* terms, int order, double t) noexcept nogil:
    cdef Generating k_at = Generating(0, 0, 0, 0, 0)
    cdef double power = t * t, term
    cdef int k
    for k in range(2, order + 1):
        term = terms[k] * power
        k_at.value += term
        k_at.slope += k * term
        k_at.curvature += k * (k - 1) * term
        if k >= max(order - 1, <int>QUICK_ORDER):
            k_at.last_terms += fabs(term)
        if k > QUICK_ORDER:
            k_at.shortening += SHORTENING_ERROR * term
        power *= t
    k_at.slope /= t
    k_at.curvature /= t * t
    return k_at


cdef inline double left_out(int order, double jump, double t) noexcept nogil:
    """Of K, if every step had this scale."""
    return t * t * pow(t * jump, order - 1) / ((order + 1) * (1 - t * jump))


cdef double saddlepoint_tail(
    const double* terms, int order, double z, double most, double* tilt, Generating* k_at
) noexcept nogil:
    """By the formula r*, after Newton's steps from the tilt. NaN if none up to `most` fits."""
    cdef double t = tilt[0], change = 1
    for _ in range(12):
        k_at[0] = generating(terms, order, t)
        change = (z - k_at.slope) / k_at.curvature
        if not k_at.curvature > 0 or fabs(change) < 1e-7 * t or (t == most and change > 0):
            break
        t = min(max(t + change, 0.5 * t), most)
    if not (k_at.curvature > 0 and fabs(change) < 1e-7 * t and t * z > k_at.value):
        return NAN
    cdef double root = sqrt(2 * (t * z - k_at.value))
    tilt[0] = t
    return normal_below(-root - log(t * sqrt(k_at.curvature) / root) / root)


cdef double relative_error(
    const Series* series, const Generating* k_at, double t, double error_in_k
) noexcept nogil:
    cdef double sd = sqrt(series.moments.central[2]), jump = sqrt(series.moments.jump_squared) / sd
    cdef double tilt = t / sd, ratio = t * jump
    # The r* formula is itself off by a part of the squared share of the largest step.
    cdef double error = 0.2 * jump * jump / k_at.curvature
    cdef double missed = tilt * tilt * tilt * ratio * (
        fabs(series.missed_third) / 6 * ratio + fabs(series.missed_fourth) / 24 * tilt
    )
    error += max(MISSED_CAUTION * missed, fabs(k_at.shortening))
    # A term left out of K is some order ** 2 times as large in the curvature.
    return error + error_in_k * (2 + series.order * series.order / (t * t * k_at.curvature))


cdef bint outgrows_its_steps(const double* terms, int order, double jump) noexcept nogil:
    """A product of small hazards has a heavier tail than any sum of exponentials of that scale."""
    cdef double most = jump * jump
    cdef int k
    for k in range(QUICK_ORDER, order + 1):
        if k * terms[k] > ROUNDED_UP * most:
            return True
        most *= jump
    return False


cdef Chance tail_by_cumulants(const Series* series, double value) noexcept nogil:
    """For a value over a standard deviation from the mean. Where the series does not reach, this
    is the least of Chernoff's and Markov's bounds, and its error is as large as itself."""
    cdef const Moments* moments = &series.moments
    cdef int order = series.order
    cdef double terms[MAX_ORDER + 1]
    cdef double sd = sqrt(moments.central[2]), sign = copysign(1, value - moments.mean)
    cdef double z = min(fabs(value - moments.mean) / sd, 1e20)
    cdef double jump = sqrt(moments.jump_squared) / sd, most = min(MOST_TILT / jump, 2 * z)
    cdef double bound = min(moments.central[order] / pow(z * sd, order), 0.5), t = min(z, most)
    cdef Generating k_at
    fill_cumulant_terms(moments, order, sign, terms)
    if outgrows_its_steps(terms, order, jump):
        return in_the_tail(sign, bound, bound)
    cdef double tail = saddlepoint_tail(terms, order, z, most, &t, &k_at)
    cdef double error_in_k = k_at.last_terms + left_out(order, jump, t)
    if not isnan(tail) and error_in_k < 0.5:
        return in_the_tail(sign, tail, tail * relative_error(series, &k_at, t, error_in_k))
    t = min(z, most)
    for _ in range(CHERNOFF_TILTS):
        k_at = generating(terms, order, t)
        error_in_k = k_at.last_terms + left_out(order, jump, t)
        bound = min(bound, exp(k_at.value + 2 * error_in_k - t * z))
        t *= TILT_RATIO
    return in_the_tail(sign, bound, bound)


cdef Chance tail_of_many_steps(const Series* series, double value) noexcept nogil:
    """From all twelve cumulants, further out than tail_by_cumulants. A fraction of a death may be
    too slight to show in them, so its scale keeps the limits that hold there."""
    cdef double terms[MAX_ORDER + 1]
    cdef const Moments* moments = &series.moments
    cdef double sd = sqrt(moments.central[2]), sign = copysign(1, value - moments.mean)
    cdef double z = fabs(value - moments.mean) / sd, jump = sqrt(moments.jump_squared) / sd
    cdef double fraction_jump = min(series.fraction_jump[sign > 0] / sd, jump)
    cdef double most = min(MANY_STEPS_TILT / jump, MOST_TILT / fraction_jump, 2 * z)
    cdef double t = min(z, most), other_t, other, change = 0
    cdef Chance unknown = Chance(0.5, 0.5, 1, False, 0)
    cdef Generating k_at, other_k
    cdef int order
    fill_cumulant_terms(moments, MAX_ORDER, sign, terms)
    if not jump < MANY_STEPS_JUMP or outgrows_its_steps(terms, MAX_ORDER, jump):
        return unknown
    cdef double tail = saddlepoint_tail(terms, MAX_ORDER, z, most, &t, &k_at)
    for order in range(MAX_ORDER - ORDERS_COMPARED, MAX_ORDER):
        other_t = t
        other = saddlepoint_tail(terms, order, z, most, &other_t, &other_k)
        if not (tail > 0 and other > 0):
            return unknown
        change = max(change, other / tail - 1, tail / other - 1)
    cdef double error = relative_error(series, &k_at, t, left_out(MAX_ORDER, fraction_jump, t))
    return in_the_tail(sign, tail, min(tail * (error + change), 1.0))
