# Between a Chance and a normal score.

cdef inline Chance in_the_tail(double sign, double tail, double error) noexcept nogil:
    """The lower one if the sign is negative."""
    if sign < 0:
        return Chance(tail, 1 - tail, error, False, 0)
    return Chance(1 - tail, tail, error, False, 0)


cdef inline Chance chance_at_score(double z, double error, bint on_grid) noexcept nogil:
    cdef Chance found = in_the_tail(z, normal_below(-fabs(z)), error)
    found.on_grid = on_grid
    return found


cdef inline double smaller_tail(Chance found) noexcept nogil:
    return min(found.below, found.above)


cdef inline double score_of_chance(Chance found) noexcept nogil:
    return normal_score(found.below, found.above)
