# Between a Chance and a normal score.

cdef inline Chance chance_at_score(double z, double error, bint on_grid) noexcept nogil:
    cdef double tail = normal_below(-fabs(z))
    if z < 0:
        return Chance(tail, 1 - tail, error, on_grid, 0)
    return Chance(1 - tail, tail, error, on_grid, 0)


cdef inline double smaller_tail(Chance found) noexcept nogil:
    return min(found.below, found.above)


cdef inline double score_of_chance(Chance found) noexcept nogil:
    return normal_score(found.below, found.above)
