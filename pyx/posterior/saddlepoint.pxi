# Tails from cumulants, where no single step can carry the walk there; see "Tails" in
# docs/methods.md. In standard units, K(t) is the sum of terms[k] * t ** k.

# A step whose tail has the scale j makes the series diverge at the tilt 1 / j.
cdef double MOST_TILT = 0.7
# Chernoff's bound holds at any tilt. So many are tried, each this share of the last.
cdef int CHERNOFF_TILTS = 6
cdef double TILT_RATIO = 0.88
cdef double ROUNDED_UP = 1.1  # one exponential alone is at the limit, and must pass
cdef double SHORTENING_ERROR = 0.05  # relative, in a high cumulant of a shortened walk


cdef struct Generating:
    double value      # K and its first two derivatives
    double slope
    double curvature
    double error      # in K, from the terms left out
    double shortening  # and from those of a shortened walk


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


cdef Generating generating(const double* terms, int order, double jump, double t) noexcept nogil:
    cdef Generating k_at = Generating(0, 0, 0, 0, 0)
    cdef double power = t * t, term, ratio = t * jump
    cdef int k
    for k in range(2, order + 1):
        term = terms[k] * power
        k_at.value += term
        k_at.slope += k * term / t
        k_at.curvature += k * (k - 1) * term / (t * t)
        if k >= max(order - 1, <int>QUICK_ORDER):
            k_at.error += fabs(term)
        if k > QUICK_ORDER:
            k_at.shortening += SHORTENING_ERROR * term
        power *= t
    # What would be left out if every step had the largest scale.
    k_at.error += t * t * pow(ratio, order - 1) / ((order + 1) * (1 - ratio))
    return k_at


cdef bint outgrows_its_steps(const double* terms, int order, double jump) noexcept nogil:
    """A product of small hazards has a heavier tail than any sum of exponentials of that scale."""
    cdef double most = jump * jump
    cdef int k
    for k in range(QUICK_ORDER, order + 1):
        if k * terms[k] > ROUNDED_UP * most:
            return True
        most *= jump
    return False


cdef inline Chance in_the_tail(double sign, double tail, double error) noexcept nogil:
    if sign > 0:
        return Chance(1 - tail, tail, error, False, 0)
    return Chance(tail, 1 - tail, error, False, 0)


cdef Chance tail_by_cumulants(const Moments* moments, int order, double value) noexcept nogil:
    """For a value over a standard deviation from the mean. Where the series does not reach, this
    is the least of Chernoff's and Markov's bounds, and its error is as large as itself."""
    cdef double terms[MAX_ORDER + 1]
    cdef double sd = sqrt(moments.central[2]), sign = copysign(1, value - moments.mean)
    cdef double z = min(fabs(value - moments.mean) / sd, 1e20)
    cdef double jump = sqrt(moments.jump_squared) / sd, most = min(MOST_TILT / jump, 2 * z)
    cdef double tail = moments.central[order] / pow(z * sd, order), error, root, change = 1
    cdef double t = min(z, most)
    cdef Generating k_at
    fill_cumulant_terms(moments, order, sign, terms)
    if outgrows_its_steps(terms, order, jump):
        return in_the_tail(sign, min(tail, 0.5), min(tail, 0.5))
    for _ in range(12):
        k_at = generating(terms, order, jump, t)
        change = (z - k_at.slope) / k_at.curvature
        if not k_at.curvature > 0 or fabs(change) < 1e-7 * t or (t == most and change > 0):
            break
        t = min(max(t + change, 0.5 * t), most)
    if k_at.curvature > 0 and fabs(change) < 1e-7 * t and k_at.error < 0.5 and t * z > k_at.value:
        root = sqrt(2 * (t * z - k_at.value))
        tail = normal_below(-root - log(t * sqrt(k_at.curvature) / root) / root)
        # The r* formula is itself off by a part of the squared share of the largest step.
        error = 0.1 * jump * jump / k_at.curvature + fabs(k_at.shortening)
        # A term left out of K is some order ** 2 times as large in the curvature.
        error = tail * (error + k_at.error * (2 + order * order / (t * t * k_at.curvature)))
    else:
        t = min(z, most)
        for _ in range(CHERNOFF_TILTS):
            k_at = generating(terms, order, jump, t)
            tail = min(tail, exp(k_at.value + 2 * k_at.error - t * z))
            t *= TILT_RATIO
        error = tail = min(tail, 0.5)
    return in_the_tail(sign, tail, error)
