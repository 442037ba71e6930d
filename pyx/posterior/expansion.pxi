# Probabilities from moments: a Beta corrected by Jacobi polynomials (Arbel et al., section 3).
# Everything is in standard units, so that concentrated distributions lose no digits.

cdef double SMALLEST_VARIANCE = 1e-40  # below it the standard moments underflow
cdef double LARGE_SHAPE = 3000  # from here the Beta's r* formula is good to 1e-7
cdef double GOOD_ENOUGH = 1e-4  # an error that leaves no close call worth a second try
cdef double STRETCH = 1.28      # once and twice: the best stretch is from 1.2 to 1.7
cdef double LEAST_NEAR = 2.5    # in sds: a range cut shorter would leave out too much
# Away from the centre the error of an expansion falls, but only if it converges.
cdef double CONVERGING = 0.0007
cdef double CAUTION = 4
cdef double SKEWED_CAUTION = 1.6  # per unit of skewness
# A series serves up to these scores, tails of 2e-3 and 5e-4. Further out it can be wrong unawares.
cdef double QUICK_SIGHT = 2.9
cdef double FULL_SIGHT = 3.3
cdef double OMITTED_AT_CENTRE = 0.36  # the size of two terms, as scaled below, for a normal law


cdef inline double skewness_of(const Moments* moments) noexcept nogil:
    return moments.central[3] / (moments.central[2] * sqrt(moments.central[2]))


cdef void expand_on(
    const Moments* moments, int order, double low, double high, Expansion* e
) noexcept nogil:
    cdef double variance = moments.central[2], width = high - low
    cdef double share = (moments.mean - low) / width, rest = (high - moments.mean) / width
    e.mean, e.sd, e.low, e.high = moments.mean, sqrt(variance), low, high
    e.order, e.error = 0, 1
    if not SMALLEST_VARIANCE < variance < share * rest * width * width * (1 - 1e-9):
        return
    cdef double sd = e.sd / width, size = share * rest / (sd * sd) - 1, span
    cdef int j, k
    e.order, e.a, e.b = order, share * size, rest * size
    e.centre[0], e.scale[0], e.scale[1] = 0, 0, 1
    for k in range(1, order + 2):
        span = 2 * k + size
        e.centre[k] = 2 * k * (rest - share) * ((k - 1 + size) / (span - 2)) / (span * sd)
        e.scale[k + 1] = sqrt(
            (k + 1) * ((k + e.a) / span) * ((k + e.b) / span)
            * ((k - 1 + size) / (span - 1)) / (span + 1)
        ) / sd

    # row[j] = E[z ** j * p_k], for one k after another; row[0] is then the coefficient.
    cdef double row[MAX_ORDER + 1]
    cdef double previous[MAX_ORDER + 1]
    cdef double power = 1, following
    for j in range(order + 1):
        row[j], previous[j] = moments.central[j] * power, 0
        power /= e.sd
    e.coefficients[0] = 1
    for k in range(order):
        for j in range(order - k):
            following = row[j + 1] - e.centre[k] * row[j] - e.scale[k] * previous[j]
            previous[j], row[j] = row[j], following / e.scale[k + 1]
        e.coefficients[k + 1] = row[0]
    e.error = largest_error(e)
    if order > QUICK_ORDER:  # the series of a skewed law converges slowly
        e.error = min(e.error * max(SKEWED_CAUTION * fabs(skewness_of(moments)), 1.0), 1.0)


cdef void expand(const Moments* moments, int order, Expansion* e) noexcept nogil:
    """On the support. If that fails, on a shorter range whose Beta is skewed like V: with
    few deaths in a large group, V is like a Gamma variable, far from the ends of its support."""
    cdef Expansion skewed
    expand_on(moments, order, moments.low, moments.high, e)
    if order == QUICK_ORDER or not e.order or e.error < GOOD_ENOUGH:
        return
    cdef double skewness = skewness_of(moments)
    # With its ends `near` and `far` sds away, a Beta's skewness is 2 (far - near) / (near far + 1).
    cdef double far = (moments.high - e.mean if skewness > 0 else e.mean - moments.low) / e.sd
    cdef double near = (2 * far - fabs(skewness)) / (fabs(skewness) * far + 2)
    # The series converges best on a Beta that is somewhat less skewed than V.
    for _ in range(2):
        near *= STRETCH
        if skewness > 0:
            expand_on(moments, order, max(e.mean - near * e.sd, moments.low), moments.high, &skewed)
        else:
            expand_on(moments, order, moments.low, min(e.mean + near * e.sd, moments.high), &skewed)
        if near > LEAST_NEAR and skewed.error < e.error:
            e[0] = skewed


cdef double largest_error(const Expansion* e) noexcept nogil:
    """From the size of the last terms. bench/probabilities.py tests these empirical constants."""
    cdef const double* c = &e.coefficients[0]
    cdef double error = 0
    cdef int k
    if e.order == QUICK_ORDER:
        error = 0.15 * fabs(c[4]) + 0.4 * c[3] * c[3] + 0.05 / (e.a + e.b)
        error += 0.015 / (min(e.a, e.b) * min(e.a, e.b))  # a skewed law may match them by chance
    else:
        error = 2e-5  # for the high cumulants' coming from a shortened walk
        for k in range(e.order - 3, e.order + 1):
            error += 0.13 * fabs(c[k])
    # A density that is steep or infinite at an end has detail there that moments do not see.
    error += 0.02 * (e.a < 1.5) + 0.02 * (e.b < 1.5)
    return error if error < 1 else 1


cdef inline double stirling_remainder(double x) noexcept nogil:
    """log Gamma(x), less Stirling's formula."""
    if x < 30:
        return log(tgamma(x)) - ((x - 0.5) * log(x) - x + 0.5 * log(2 * M_PI))
    return (1 - (1 - 2 / (7 * x * x)) / (30 * x * x)) / (12 * x)


cdef inline double shortfall(double change, double ratio) noexcept nogil:
    """change - log(ratio), where ratio = 1 + change; each is given with its own digits."""
    if fabs(change) < 1e-3:
        return change * change * (0.5 - change * (1.0 / 3 - change * (0.25 - change / 5)))
    return change - (log1p(change) if change > -0.5 else log(ratio))


cdef double beta_fraction(double a, double b, double x) noexcept nogil:
    """P(Beta(a, b) < x) over x^a (1 - x)^b / B(a, b), by its continued fraction (DLMF 8.17.22).
    scipy's routine is not used since this runs without Python, for `screen` and from C."""
    cdef double value = 1, forward = 1, backward = 0, term, change
    cdef int m, k
    for k in range(1, 2000):
        m = k // 2
        term = -(a + m) * (a + b + m) if k % 2 else m * (b - m)
        term *= x / ((a + k - 1) * (a + k))
        backward = 1 / (1 + term * backward + 1e-300)
        forward = 1 + term / forward + 1e-300
        change = forward * backward
        value *= change
        if k % 2 and fabs(change - 1) < 1e-11:
            break
    return 1 / (a * value)


cdef Chance expanded_chance(const Expansion* e, double value) noexcept nogil:
    cdef double z = min(max((value - e.mean) / e.sd, -1e6), 1e6)
    if not e.order:
        return chance_at_score(z, 1, False)
    if not e.low < value < e.high:
        return chance_at_score(z, e.error + normal_below(-fabs(z)), False)
    cdef double size = e.a + e.b, to_low = e.mean - e.low, to_high = e.high - e.mean
    cdef double deviance = (
        e.a * shortfall((value - e.mean) / to_low, (value - e.low) / to_low)
        + e.b * shortfall((e.mean - value) / to_high, (e.high - value) / to_high)
    )
    cdef double kernel = sqrt(e.a / size * e.b / (2 * M_PI)) * exp(  # x^a (1 - x)^b / B(a, b)
        stirling_remainder(size) - stirling_remainder(e.a) - stirling_remainder(e.b) - deviance
    )
    cdef double x = (value - e.low) / (e.high - e.low), root, tail
    cdef Chance found
    if min(e.a, e.b) > LARGE_SHAPE:
        root = copysign(sqrt(2 * deviance), z)
        if fabs(z) > 1e-3:
            root += log(z * sqrt(size / (size + 1)) / root) / root
        else:
            root += (e.b - e.a) / size / (3 * sqrt(e.a / size * e.b))
        found = chance_at_score(root, 0, False)
    elif x < (e.a + 1) / (size + 2):
        tail = kernel * beta_fraction(e.a, e.b, x)
        found = Chance(tail, 1 - tail, 0, False, 0)
    else:
        tail = kernel * beta_fraction(e.b, e.a, (e.high - value) / (e.high - e.low))
        found = Chance(1 - tail, tail, 0, False, 0)

    # Jacobi's differential equation integrates each term exactly. The two after the last give
    # the shape of the error, which falls towards the ends.
    cdef double p = 1, slope = 0, old_p = 0, old_slope = 0, shifted, integral
    cdef double correction = 0, omitted = 0, unit = kernel * (e.high - e.low) / e.sd
    cdef int k
    for k in range(1, e.order + 3):
        shifted = z - e.centre[k - 1]
        slope, old_slope = (p + shifted * slope - e.scale[k - 1] * old_slope) / e.scale[k], slope
        p, old_p = (shifted * p - e.scale[k - 1] * old_p) / e.scale[k], p
        integral = unit * slope / (k * (k - 1 + size))
        if k > e.order:
            omitted += k * sqrt(<double>k) * integral * integral
        elif k > 2:
            correction += e.coefficients[k] * integral
    found.below = min(max(found.below - correction, 0.0), 1.0)
    found.above = min(max(found.above + correction, 0.0), 1.0)
    found.error = e.error
    if e.error < CONVERGING:
        found.error *= min(CAUTION * sqrt(omitted) / OMITTED_AT_CENTRE, 1.0)
    if fabs(score_of_chance(found)) > (QUICK_SIGHT if e.order == QUICK_ORDER else FULL_SIGHT):
        found.error = max(found.error, e.error, smaller_tail(found))
    return found


cdef double expanded_quantile(const Expansion* e, double below, double above) noexcept nogil:
    """By secant steps on the normal score, within the bracket of Chebyshev's inequality."""
    cdef double wanted = normal_score(below, above), reach = e.sd / sqrt(min(below, above))
    cdef double low = max(e.low, e.mean - reach), high = min(e.high, e.mean + reach)
    cdef double value = e.mean + e.sd * wanted, slope = 1 / e.sd, excess
    cdef double last_value = NAN, last_excess = NAN
    cdef Chance found
    for _ in range(100):
        if not low < value < high:
            value = 0.5 * (low + high)
        found = expanded_chance(e, value)
        excess = normal_score(found.below, found.above) - wanted
        if fabs(excess) < 1e-8 or not low < value < high:
            break
        if excess > 0:
            high = value
        else:
            low = value
        if (excess - last_excess) * (value - last_value) > 0:
            slope = (excess - last_excess) / (value - last_value)
        last_value, last_excess = value, excess
        value -= excess / slope
    return value


cdef Chance edgeworth_chance(const Moments* moments, double value) noexcept nogil:
    """From four moments, for a contest. The first term left out is of the order of the largest
    step cubed; its constants are 1.3 times the largest that 6,000 random contests needed."""
    cdef double variance = moments.central[2], sd = sqrt(variance), z = (value - moments.mean) / sd
    if not (variance > SMALLEST_VARIANCE and fabs(z) < QUICK_SIGHT):
        return Chance(0.5, 0.5, 1, False, 0)
    cdef double skewness = skewness_of(moments), z2 = z * z
    cdef double kurtosis = moments.central[4] / (variance * variance) - 3
    cdef double jump = sqrt(moments.jump_squared) / sd
    cdef double below = normal_below(z) - normal_density(z) * (
        skewness / 6 * (z2 - 1) + kurtosis / 24 * z * (z2 - 3)
        + skewness * skewness / 72 * z * (15 + z2 * (z2 - 10))
    )
    cdef double error = (
        jump * jump * (0.06 * jump + 0.04 * fabs(skewness)) + 0.036 * kurtosis * kurtosis
    )
    below = min(max(below, 0.0), 1.0)
    return Chance(below, 1 - below, min(error, 1.0), False, 0)
