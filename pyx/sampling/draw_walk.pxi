# Draws of any walk, from rows of (dying, alive, payoff, tied): a Beta a step.

cdef enum Column:
    DYING
    ALIVE
    PAYOFF
    TIED


cdef void walk_steps(
    Stream* stream, const double[:, ::1] steps, double end, double* value, const int* stop
) noexcept nogil:
    cdef Lane hazard, early
    cdef Py_ssize_t k = steps.shape[0] - 1
    cdef double payoff, centre
    cdef int i
    fill(value, end)
    while k >= 0 and not (stopped(stop, k) or stopped(stop, k + 1)):
        beta(stream, steps[k, <int>DYING], steps[k, <int>ALIVE], hazard)
        payoff = steps[k, <int>PAYOFF]
        if k and steps[k - 1, <int>TIED]:
            k -= 1
            beta(stream, steps[k, <int>DYING], steps[k, <int>ALIVE], early)
            centre = 0.5 * (payoff + steps[k, <int>PAYOFF])
            for i in range(LANES):
                value[i] = centre + (
                    (payoff - centre) * (hazard[i] - early[i])
                    + (1 - hazard[i]) * (1 - early[i]) * (value[i] - centre)
                )
        else:
            for i in range(LANES):
                value[i] = hazard[i] * payoff + (1 - hazard[i]) * value[i]
        k -= 1
