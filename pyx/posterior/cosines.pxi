# The law of one walk from its Chebyshev moments; see "Cosines" in docs/methods.md.
#
# Scale V to X = cos(angle), from -1 to 1. Then c_n = E[cos(n * angle)], and
#     P(X > cos t) = t / pi + 2 / pi * sum of c_n * sin(n * t) / n.

# Mass that the terms so far cannot resolve is about as large as the last of them, and the sum errs
# by half of it.
cdef double UNRESOLVED = 0.6
cdef double FIRST_TERMS = 3.4  # over the sd of the angle: a normal law needs more than that
# What the stages of a fraction, and rounding, may leave in a probability.
cdef double FRACTION_ERROR = 1e-4
cdef double FRACTION_SHARE = 0.0015  # of a tail above FAR_TAIL
cdef double FAR_FRACTION_SHARE = 0.01
cdef double FAR_TAIL = 1e-3
cdef double RATES_RESOLVED = 3  # times FINEST_RATE: as far as a fraction's last panel is good
cdef double SINGLE_ROUNDING = 5e-6
cdef double DOUBLE_ROUNDING = 1e-13
# What undone ties may leave. bench/probabilities.py tests these empirical constants.
cdef double NOISE_CAUTION = 1.5  # a tie's noise is not the same in every draw
cdef double BODY_TAIL = 0.01     # below it, the noise is judged against the tail itself
cdef double CARRIED_TAIL = 1e-5  # from here on, one tie may carry all of the tail
# Of what mending changed in a term, it may leave this share; plus a multiple of the noise
# at that frequency, since only the first order in it is removed; but at most MENDED_MOST.
cdef double MENDED_SHARE = 0.1
cdef double MENDED_NOISE = 1
cdef double MENDED_MOST = 2
# In a tail the share grows with the relative change, and with the noise at the last term.
cdef double MENDED_TAIL = 0.5
cdef double TAIL_NOISE = 0.3
# More terms are no help once this share of the error has other causes.
cdef double HOPELESS_SHARE = 0.8
cdef double NEARLY_ALL = 0.98
cdef double LEAST_PROGRESS = 0.7  # in the terms left out, before they are summed again
cdef double FAR_TO_GO = 10       # times what is wanted of them: then terms grow by an eighth
cdef double QUANTILE_SHARE = 0.3  # of the error allowed in a quantile, for the terms left out


cdef struct Question:
    # For the probabilities at x; or, if `below` is a number, for the x that has these.
    double x
    double below
    double above
    double versus
    int terms    # that have been tried
    Chance best  # so far


cdef inline double to_unit(const Moments* moments, double value) noexcept nogil:
    cdef double x = (2 * value - moments.low - moments.high) / (moments.high - moments.low)
    return min(max(x, -1.0), 1.0)


cdef inline double half_swing(const Moments* moments) noexcept nogil:
    """The terms swing with the angle of the mean. In this many they pass a peak."""
    cdef double x = to_unit(moments, moments.mean)
    return M_PI / sqrt((1 - x) * (1 + x) + 1e-300)


cdef int first_terms(const Moments* moments) noexcept nogil:
    cdef double sd = 2 * sqrt(moments.central[2]) / (moments.high - moments.low) + 1e-300
    cdef double swing = half_swing(moments)
    return 2 * <int>(min(2.0 * MOST_TERMS, max(FIRST_TERMS * M_PI / (swing * sd), swing, 8.0)) / 2)


cdef double unresolved(const Law* law, const double* moments, int terms) noexcept nogil:
    cdef int n, window = max(terms // 8, <int>half_swing(&law.quick.moments) + 1)
    cdef double largest = 0
    for n in range(max(terms - window, 0) + 1, terms + 1):
        largest = max(largest, fabs(moments[n]))
    return UNRESOLVED * largest


cdef double share_above(const double* moments, int terms, double x) noexcept nogil:
    cdef double sine = sqrt((1 - x) * (1 + x)), last_sine = 0, total = 0.5 * acos(x), n = 1
    cdef int i
    for i in range(1, terms + 1):
        total += moments[i] * sine / n
        sine, last_sine, n = 2 * x * sine - last_sine, sine, n + 1
    return total * (2 / M_PI)


cdef double angle_density(const double* moments, int terms, double x) noexcept nogil:
    cdef double cosine = x, last_cosine = 1, total = 0.5
    cdef int n
    for n in range(1, terms + 1):
        total += moments[n] * cosine
        cosine, last_cosine = 2 * x * cosine - last_cosine, cosine
    return total * (2 / M_PI)


cdef double steepest_density(const double* moments, int terms) noexcept nogil:
    """A bound on its slope in the angle, anywhere."""
    cdef double total = 0
    cdef int n
    for n in range(1, terms + 1):
        total += n * fabs(moments[n])
    return total * (2 / M_PI)


cdef double solve_cosines(const Law* law, const double* moments, const Question* q) noexcept nogil:
    """The x with the tails wanted, by Newton's steps on the angle within a bracket."""
    cdef const Moments* whole = &law.quick.moments
    cdef double guess = whole.mean + normal_score(q.below, q.above) * sqrt(whole.central[2])
    cdef double low = 0, high = M_PI, angle = acos(to_unit(whole, guess))
    cdef double above
    for _ in range(60):
        if not low < angle < high:
            angle = 0.5 * (low + high)
        above = share_above(moments, q.terms, cos(angle))
        if fabs(above - q.above) < 1e-8 * min(q.below, q.above) + 1e-15:
            break
        low, high = (angle, high) if above < q.above else (low, angle)
        angle -= (above - q.above) / angle_density(moments, q.terms, cos(angle))
    return cos(angle if low <= angle <= high else low)


cdef inline double in_the_angle(const Law* law, double variance, double x) noexcept nogil:
    cdef double width = law.terms[0].moments.high - law.terms[0].moments.low
    return 4 * variance / (width * width * (1 - x) * (1 + x) + 1e-300)


cdef double error_of_untying(
    const Law* law, const double* moments, double tail, const Question* q
) noexcept nogil:
    """Noise moves a probability by half its variance times the slope of the density. In a tail,
    that slope is the density squared over the tail."""
    if not law.outline.mending:
        return 0
    cdef double variance = NOISE_CAUTION * law.outline.body_noise, density
    cdef double bend = steepest_density(moments, q.terms)
    if tail < BODY_TAIL:
        variance = law.outline.carried_noise * min(log(tail) / log(CARRIED_TAIL), 1.0)
        variance += law.outline.tail_noise
        density = angle_density(moments, q.terms, q.x)
        bend = min(bend, density * density / tail)
    return min(0.5 * in_the_angle(law, variance, q.x) * bend, tail)


cdef double error_of_mending(const Law* law, double tail, const Question* q) noexcept nogil:
    """From what it changed. In the body that is summed over all terms. In a tail it is taken
    around the question, since at one point it might be nothing by chance."""
    cdef const double* mended = law.chebyshev[<int>MENDED].moments
    cdef const double* noisy = law.chebyshev[<int>DOUBLE].moments
    cdef double noise = in_the_angle(law, law.outline.body_noise, q.x), anywhere = 0, share
    cdef int n
    for n in range(1, q.terms + 1):
        share = min(MENDED_SHARE + MENDED_NOISE * noise * n * n, MENDED_MOST)
        anywhere += 2 / M_PI * share * fabs(mended[n] - noisy[n]) / n
    if tail >= BODY_TAIL:
        return anywhere
    cdef double x, above, change, largest = 0, spacing = max(2.0 / q.terms, sqrt(noise))
    for n in range(-2, 3):
        x = cos(acos(q.x) + n * spacing)
        above = share_above(mended, q.terms, x)
        change = fabs(share_above(noisy, q.terms, x) - above)
        largest = max(largest, change * tail / max(min(above, 1 - above), tail))
    share = MENDED_SHARE + MENDED_TAIL * (largest / tail + TAIL_NOISE * noise * q.terms * q.terms)
    return min(largest * min(share, MENDED_MOST), anywhere)


cdef inline double rounding_of(Precision precision) noexcept nogil:
    return SINGLE_ROUNDING if precision == SINGLE else DOUBLE_ROUNDING


cdef Chance cosine_chance(
    const Law* law, Precision precision, const Question* q, double left_out, double* other_error
) noexcept nogil:
    """`other_error` gets the part of the error that more terms would not lessen. A tail that is
    lost in the error is given as large as the error."""
    cdef const double* moments = law.chebyshev[<int>precision].moments
    cdef double above = share_above(moments, q.terms, q.x), rounding = rounding_of(precision)
    cdef double tail = min(max(min(above, 1 - above), left_out + rounding), 0.5)
    cdef double share = FRACTION_SHARE if tail > FAR_TAIL else FAR_FRACTION_SHARE
    other_error[0] = rounding + min(FRACTION_ERROR, share * tail)
    if precision == MENDED:
        other_error[0] += error_of_mending(law, tail, q)
    else:
        other_error[0] += error_of_untying(law, moments, tail, q)
    cdef double error = min(left_out + other_error[0], 1.0)
    return in_the_tail(0.5 - above, tail, error)


cdef inline bint too_fine(const Question* q) noexcept nogil:
    """Near the ends, terms resolve far more than elsewhere: more than a fraction's stages do."""
    cdef double lever = 1 + fabs(q.x), finest = RATES_RESOLVED * FINEST_RATE
    return q.terms * lever > finest * sqrt((1 - q.x) * (1 + q.x))


cdef inline bint is_hopeless(Chance found, double other_error) noexcept nogil:
    """More terms would neither make it accurate, nor lessen its error by much."""
    cdef bint within_reach = other_error < allowed_error(smaller_tail(found)) < found.error
    return other_error > (NEARLY_ALL if within_reach else HOPELESS_SHARE) * found.error


cdef bint add_terms(Law* law, Precision precision, Question* q, double budget) noexcept nogil:
    """Until the question is settled, or they cost too much. True if only more precision can help.
    The answer does not depend on how many terms other questions have needed."""
    cdef bint for_quantile = not isnan(q.below)
    cdef double tail = min(q.below, q.above), other_error, left_out
    cdef double worth_summing = ABSOLUTE - FRACTION_ERROR - SINGLE_ROUNDING
    if for_quantile:
        worth_summing = QUANTILE_SHARE * allowed_error(tail)
    cdef const double* moments
    cdef Chance found
    while True:
        if precision == MENDED and not chebyshev_moments(law, DOUBLE, q.terms, budget):
            return False
        moments = chebyshev_moments(law, precision, q.terms, budget)
        if not moments:
            return False
        left_out = unresolved(law, moments, q.terms)
        if left_out <= max(worth_summing, rounding_of(precision)):
            q.x = solve_cosines(law, moments, q) if for_quantile else q.x
            if too_fine(q):
                return False
            found = cosine_chance(law, precision, q, left_out, &other_error)
            found.error += fabs(smaller_tail(found) - tail) if for_quantile else 0
            q.best = better(q.best, found)
            if settled(q.best, q.versus):
                return False
            if for_quantile or is_hopeless(found, other_error):
                return True
            worth_summing = min(
                LEAST_PROGRESS * left_out, max(allowed_error(smaller_tail(found)), SMALLEST_TAIL)
            )
        q.terms += 2 * (1 + q.terms // (16 if left_out > FAR_TO_GO * worth_summing else 64))


cdef void ask_cosines(Law* law, Question* q, double tail, double budget) noexcept nogil:
    """`tail` is a guess at the smaller one."""
    if law.count != 1:
        return
    q.terms = first_terms(&law.quick.moments)
    if tail > FAR_TAIL and not add_terms(law, SINGLE, q, budget):
        return
    if add_terms(law, DOUBLE, q, budget) and law.outline.mending:
        add_terms(law, MENDED, q, budget)


cdef Chance from_cosines(
    Law* law, double value, double versus, double budget, Chance best
) noexcept nogil:
    """`best` is the best so far."""
    cdef Question q = Question(to_unit(&law.quick.moments, value), NAN, NAN, versus, 0, best)
    ask_cosines(law, &q, smaller_tail(best), budget)
    return q.best


cdef bint quantile_from_cosines(
    Law* law, double below, double above, double budget, double* value
) noexcept nogil:
    """False if they do not give it accurately."""
    cdef const Moments* moments = &law.quick.moments
    cdef Question q = Question(0, below, above, 0, 0, Chance(below, above, 1, False, 0))
    ask_cosines(law, &q, min(below, above), budget)
    value[0] = moments.low + 0.5 * (1 + q.x) * (moments.high - moments.low)
    return accurate(q.best)
