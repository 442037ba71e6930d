# Chebyshev moments with less noise from undone ties; see "Cosines" in docs/methods.md.
#
# Cutting a tie off centre, to each side in turn, adds more of the same noise. Moments are linear
# in the law, so each tie is extrapolated back towards none, which removes the noise's first order.

cdef struct Mender:
    StageList listed
    Conveyor* belt
    int terms


cdef void carry(Mender* mender, double* moments) noexcept nogil:
    """Through the stages listed, and empty the list."""
    if mender.listed.size:
        engine.load_conveyor(mender.belt, mender.listed.stages, mender.listed.size)
        engine.run_conveyor(mender.belt, moments, mender.terms)
    mender.listed.size = 0


cdef void carry_tie(Mender* mender, const Step* early, double* moments) noexcept nogil:
    cdef double aside[2][MOMENTS_ROOM]
    cdef bint cut_early = cuts_early(early, early + 1)
    cdef const Step* cut = &early[not cut_early]
    cdef const Step* other = &early[cut_early]
    # A cut that is off by sqrt(dying) / 2 doubles the noise. Whole deaths need no fractions.
    cdef double fewer = floor(max(0.5 * (cut.dying - sqrt(cut.dying)), 0.0))
    cdef double off_centre = 0.5 * cut.dying - fewer
    cdef double weight = cut.dying / (4 * off_centre * off_centre)
    cdef int side, n
    for side in range(2):
        memcpy(aside[side], moments, (mender.terms + TERMS_IN_TRANSIT + 1) * sizeof(double))
        add_cut(&mender.listed, cut, other, cut.dying - fewer if side else fewer)
        carry(mender, aside[side])
    add_cut(&mender.listed, cut, other, 0.5 * cut.dying)
    carry(mender, moments)
    for n in range(1, mender.terms + 1):
        moments[n] += weight * (moments[n] - 0.5 * (aside[0][n] + aside[1][n]))


cdef void carry_steps(
    Mender* mender, const Step* steps, Py_ssize_t count, double* moments
) noexcept nogil:
    """None of them is certain."""
    cdef Py_ssize_t k, first
    while count > 0:
        first = count
        while first > 0 and not (first > 1 and steps[first - 2].tied):
            first -= 1
        for k in range(first, count):
            add_deaths(&mender.listed, steps[k].dying, steps[k].alive, steps[k].payoff)
        carry(mender, moments)
        if first:
            carry_tie(mender, &steps[first - 2], moments)
        count = first - 2


cdef void carry_walk(Mender* mender, const Walk* walk, Chebyshev* series) noexcept nogil:
    cdef Step chunk[CHUNK_STEPS]
    cdef Py_ssize_t start, end, place = walk.rows - walk.rows % CHUNK
    series.end, series.started = scaled(&mender.listed, walk.end), 0
    start_terms(series, mender.terms)
    while place >= 0:
        end = start = read_steps(walk, place, chunk)
        while end < CHUNK_STEPS and not is_certain(&chunk[end]):
            end += 1
        if end < CHUNK_STEPS:  # nothing later counts
            series.end = scaled(&mender.listed, add_certain(&mender.listed, &chunk[end]))
            series.started = 0
            start_terms(series, mender.terms)
            carry(mender, series.moments)
        carry_steps(mender, &chunk[start], end - start, series.moments)
        place -= CHUNK


cdef void mend_ties(Law* law, int terms) noexcept nogil:
    cdef Chebyshev* series = &law.chebyshev[<int>MENDED]
    cdef Py_ssize_t room = law.outline.stages + 3 * FRACTION_ROOM
    cdef Mender mender
    mender.belt, mender.terms = &series.belt, terms
    if open_stages(&mender.listed, &law.terms[0], room) and (
        series.moments or open_chebyshev(series, room + 1, False)
    ):
        carry_walk(&mender, law.terms[0].walk, series)
        series.terms = terms
    else:
        law.out_of_memory = True
    free(mender.listed.stages)
