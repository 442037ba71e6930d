# One cause's incidence F and the survival U from all causes, a hazard at a time.

cdef struct Joint:
    # The means; then central moments, named by their factors: ffu = E[(F - EF)^2 (U - EU)].
    double incidence, survival
    double ff, fu, uu
    double fff, ffu, fuu, uuu
    double ffff, fffu, ffuu, fuuu, uuuu


cdef void step(Joint* m, double dying, double alive, bint own) noexcept nogil
