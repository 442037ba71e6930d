# Between normal scores and probabilities, from tables: a grid needs thousands of these a step.

cdef enum:
    SCORE_STEPS = 32       # entries per unit of score
    LARGEST_SCORE = 14     # beyond the corner of any lattice
    ODDS_STEPS = 8         # entries per unit of log odds
    LARGEST_LOG_ODDS = 48  # a score of 9.5

cdef double TAIL_AT[2 * LARGEST_SCORE * SCORE_STEPS + 1]
cdef double DENSITY_AT[2 * LARGEST_SCORE * SCORE_STEPS + 1]
cdef double SCORE_AT[LARGEST_LOG_ODDS * ODDS_STEPS + 2]
cdef double SCORE_SLOPE_AT[LARGEST_LOG_ODDS * ODDS_STEPS + 2]


cdef inline double normal_density(double z) noexcept nogil:
    return exp(-0.5 * z * z) / sqrt(2 * M_PI)


cdef inline double normal_below(double z) noexcept nogil:
    return 0.5 * erfc(-z * M_SQRT1_2)


cdef void fill_score_tables() noexcept nogil:
    cdef double z = 0, below, above
    cdef int i
    for i in range(2 * LARGEST_SCORE * SCORE_STEPS + 1):
        TAIL_AT[i] = normal_below(i / <double>SCORE_STEPS - LARGEST_SCORE)
        DENSITY_AT[i] = normal_density(i / <double>SCORE_STEPS - LARGEST_SCORE)
    for i in range(LARGEST_LOG_ODDS * ODDS_STEPS + 2):
        for _ in range(4):  # Newton steps, from the entry before
            below, above = normal_below(z), normal_below(-z)
            SCORE_SLOPE_AT[i] = below * above / normal_density(z)
            z += (i / <double>ODDS_STEPS - log(below / above)) * SCORE_SLOPE_AT[i]
        SCORE_AT[i] = z


fill_score_tables()


cdef inline double quick_normal_below(double z) noexcept nogil:
    """To 1e-7, and to 0.02% of itself. |z| must be under LARGEST_SCORE."""
    cdef int i = <int>((z + LARGEST_SCORE) * SCORE_STEPS + 0.5)
    cdef double offset = z + LARGEST_SCORE - i * (1.0 / SCORE_STEPS)
    return TAIL_AT[i] + DENSITY_AT[i] * offset * (1 - 0.5 * z * offset)


cdef inline double cubic_between(
    double start, double end, double start_slope, double end_slope, double t
) noexcept nogil:
    """Hermite interpolation, for t from 0 to 1."""
    cdef double rise = end - start
    return start + t * rise + t * (1 - t) * (
        (1 - t) * (start_slope - rise) - t * (end_slope - rise)
    )


cdef inline double score_at_odds(double log_odds) noexcept nogil:
    """The z with these log odds of lying below it. It stops at 9.5."""
    cdef double place = ODDS_STEPS * min(<double>LARGEST_LOG_ODDS, max(0.0, fabs(log_odds)))
    cdef int i = <int>place
    return copysign(
        cubic_between(
            SCORE_AT[i], SCORE_AT[i + 1], SCORE_SLOPE_AT[i] / ODDS_STEPS,
            SCORE_SLOPE_AT[i + 1] / ODDS_STEPS, place - i,
        ),
        log_odds,
    )


cdef inline double normal_score(double below, double above) noexcept nogil:
    """The z with these two tails."""
    cdef double odds = max(below, above) / max(min(below, above), 1e-300)
    return copysign(score_at_odds(log(max(odds, 1.0))), below - above)
