# The steps of moments.pxi written out for four moments. They have no loops or branches, so they
# serve one walk, or several side by side in vector lanes.

# A step's pull, payoff - V_next, is taken this many standard deviations above its mean when its
# tail is sized up: a far tail may need both a large hazard and an unusual V_next.
cdef double UNUSUAL = 3
cdef double LEAST_ALIVE = 1e-150  # for the formulas here, whose products would underflow
# Those of one death lose digits with fewer alive than the first, and overflow beyond the second.
cdef double ONE_DEATH_LEAST = 0.01
cdef double ONE_DEATH_MOST = 1e70


cdef struct Four:
    # As in Moments; m2, m3 and m4 are the central ones.
    double mean, m2, m3, m4
    double low, high, jump_squared


cdef struct Centred:
    # A hazard h, with d = h - mean and u = 1 - h.
    double mean, spared, inverse_total
    double d2, d3, d4      # E[d ** k]
    double u2, u3, u4      # E[u ** k]
    double u2d, u2d2, u3d  # E[u ** 2 * d], and so on


cdef inline Four four_of(const Moments* v) noexcept nogil:
    return Four(v.mean, v.central[2], v.central[3], v.central[4], v.low, v.high, v.jump_squared)


cdef inline void store_four(Four four, Moments* v) noexcept nogil:
    v.mean, v.central[2], v.central[3], v.central[4] = four.mean, four.m2, four.m3, four.m4
    v.low, v.high, v.jump_squared = four.low, four.high, four.jump_squared


cdef inline Centred centred(double dying, double alive) noexcept nogil:
    cdef Centred h
    cdef double total = dying + alive
    cdef double near = 1 / (total * (total + 1)), far = 1 / ((total + 2) * (total + 3))
    h.inverse_total = near * (total + 1)
    h.mean, h.spared = dying * h.inverse_total, alive * h.inverse_total
    cdef double u = h.spared, uu = u * u, lean = u - h.mean
    h.d2 = h.mean * u * (near * total)
    h.d3 = 2 * far * (total + 3) * lean * h.d2
    h.d4 = 3 * far * (total + 2) * (lean * h.d3 + h.mean * u * h.d2)
    h.u2, h.u3 = uu + h.d2, u * (uu + 3 * h.d2) - h.d3
    h.u4 = uu * (uu + 6 * h.d2) - 4 * u * h.d3 + h.d4
    h.u2d, h.u2d2 = h.d3 - 2 * u * h.d2, uu * h.d2 - 2 * u * h.d3 + h.d4
    h.u3d = 3 * u * (h.d3 - u * h.d2) - h.d4
    return h


cdef inline Four widened(
    Four v, double hazard, double spared, double inverse_total, double payoff
) noexcept nogil:
    """The support and the largest jump, with a step before the rest; unless nobody dies in it."""
    cdef double pull = payoff - v.mean
    cdef double reach = (pull * pull + UNUSUAL * UNUSUAL * v.m2) * inverse_total * inverse_total
    cdef double value = payoff if hazard > 0 else v.low
    v.low, v.high = min(v.low, value), max(v.high, value)
    v.jump_squared = max(v.jump_squared * spared * spared, reach if hazard > 0 else 0.0)
    return v


cdef inline Four after_step(Four v, double dying, double alive, double payoff) noexcept nogil:
    """The centred V is u * (centred V_next) + d * pull."""
    cdef Centred h = centred(dying, alive)
    cdef Four out = widened(v, h.mean, h.spared, h.inverse_total, payoff)
    cdef double pull = payoff - v.mean, pull2 = pull * pull
    out.mean = v.mean + h.mean * pull
    out.m2 = h.u2 * v.m2 + h.d2 * pull2
    out.m3 = h.u3 * v.m3 + pull * (3 * h.u2d * v.m2 + h.d3 * pull2)
    out.m4 = h.u4 * v.m4 + (
        4 * h.u3d * pull * v.m3 + pull2 * (6 * h.u2d2 * v.m2 + h.d4 * pull2)
    )
    return out


cdef inline Four after_one_death(Four v, double alive, double payoff) noexcept nogil:
    """As after_step, in half the time. About the old mean, the new moments are
        about[n] = (alive * old[n] + n * pull * about[n - 1]) / (alive + n).
    """
    cdef double low_pair = (alive + 1) * (alive + 2), high_pair = (alive + 3) * (alive + 4)
    cdef double inverse = 1 / (low_pair * high_pair), pull = payoff - v.mean
    cdef double per_low = inverse * high_pair, per_high = inverse * low_pair
    cdef double hazard = per_low * (alive + 2), shift = hazard * pull
    cdef double about2 = (alive * v.m2 + 2 * pull * shift) * (per_low * (alive + 1))
    cdef double about3 = (alive * v.m3 + 3 * pull * about2) * (per_high * (alive + 4))
    cdef double about4 = (alive * v.m4 + 4 * pull * about3) * (per_high * (alive + 3))
    cdef Four out = widened(v, 1, alive * hazard, hazard, payoff)
    out.mean, out.m2 = v.mean + shift, about2 - shift * shift
    out.m3 = about3 - shift * (about2 + 2 * out.m2)
    out.m4 = about4 - shift * (4 * about3 - 3 * shift * (about2 + out.m2))
    return out


cdef inline Four after_tie(Four v, Step early, Step late) noexcept nogil:
    """As tied_steps: the centred V is ux uy (centred V_next) + P, with P = a dx + dy Q and
    Q = b + m dx. Below, xq2 is E[dx Q ** 2], and so on."""
    cdef Centred x = centred(early.dying, early.alive), y = centred(late.dying, late.alive)
    cdef Four out = widened(v, y.mean, y.spared, y.inverse_total, late.payoff)
    out = widened(out, x.mean, x.spared, x.inverse_total, early.payoff)
    cdef double centre = 0.5 * (early.payoff + late.payoff), half = early.payoff - centre
    cdef double m = v.mean - centre, a = half - y.spared * m, b = -half - x.spared * m
    cdef double aa = a * a, bb = b * b, mm = m * m, bm = b * m
    cdef double q2 = bb + mm * x.d2, q3 = b * bb + mm * (3 * b * x.d2 + m * x.d3)
    cdef double q4 = bb * bb + mm * (6 * bb * x.d2 + 4 * bm * x.d3 + mm * x.d4)
    cdef double xq2 = 2 * bm * x.d2 + mm * x.d3, x2q2 = bb * x.d2 + 2 * bm * x.d3 + mm * x.d4
    cdef double xq3 = m * (3 * bb * x.d2 + 3 * bm * x.d3 + mm * x.d4)
    cdef double p2 = aa * x.d2 + y.d2 * q2, p3 = a * (aa * x.d3 + 3 * y.d2 * xq2) + y.d3 * q3
    cdef double p4 = aa * (aa * x.d4 + 6 * y.d2 * x2q2) + 4 * y.d3 * a * xq3 + y.d4 * q4
    # E[(ux uy) ** j * P ** k]
    cdef double u2p = a * x.u2d * y.u2 + y.u2d * (b * x.u2 + m * x.u2d)
    cdef double u3p = a * x.u3d * y.u3 + y.u3d * (b * x.u3 + m * x.u3d)
    cdef double u2p2 = (
        aa * x.u2d2 * y.u2 + 2 * a * y.u2d * (b * x.u2d + m * x.u2d2)
        + y.u2d2 * (bb * x.u2 + 2 * bm * x.u2d + mm * x.u2d2)
    )
    out.mean = centre + (half * (x.mean - y.mean) + x.spared * y.spared * m)
    out.m2 = x.u2 * y.u2 * v.m2 + p2
    out.m3 = x.u3 * y.u3 * v.m3 + (3 * u2p * v.m2 + p3)
    out.m4 = x.u4 * y.u4 * v.m4 + (4 * u3p * v.m3 + 6 * u2p2 * v.m2 + p4)
    return out
