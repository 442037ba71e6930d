# Undoing a tie: half of one step's deaths are put before the other step, and half after. That keeps
# the mean, but the halves are random, which adds noise.

# In a far tail, hazards act as if about this many more were alive, or one step as if this many more
# had died: -log(1e-10) is 23.
cdef double TAIL_SURVIVORS = 20
cdef double TAIL_DEATHS = 2  # or as if each step had this many more deaths


cdef inline bint cuts_early(const Step* early, const Step* late) noexcept nogil:
    """The more deaths are cut, the more even are their halves. A certain step cannot be."""
    if min(early.alive, late.alive) == 0 or early.dying == late.dying:
        return early.alive > late.alive
    return early.dying > late.dying


cdef inline double mean_square(double dying, double alive) noexcept nogil:
    return dying / (dying + alive) * ((dying + 1) / (dying + alive + 1))


cdef inline double untying_noise(
    const Step* cut, const Step* other, double reach, double more_cut, double more_other
) noexcept nogil:
    """Its variance, with each hazard as large as if so many more had died."""
    cdef double width = 0.5 * reach * (cut.payoff - other.payoff)
    return (
        width * width / (cut.dying + 1) * mean_square(cut.dying + more_cut, cut.alive)
        * mean_square(other.dying + more_other, other.alive)
    )


cdef inline double carried_noise(const Step* cut, const Step* other, double reach) noexcept nogil:
    """In a far tail that either step carries alone."""
    return max(
        untying_noise(cut, other, reach, TAIL_SURVIVORS, 0),
        untying_noise(cut, other, reach, 0, TAIL_SURVIVORS),
    )
