# The Chebyshev moments of one walk, as many as are asked for; see "Cosines" in docs/methods.md.

# Half a death in one stage has too light a tail. That acts like a noise of this many times the
# product of the other hazard, the death's squared scale, and its scale in sds.
cdef double HALVING_NOISE = 0.3
cdef double HALVING_TAIL_NOISE = 2.4
cdef double MOST_HALVING_NOISE = 6e-5  # of the variance; beyond it halves are taken as fractions
cdef double HEADROOM = 1.3  # mended moments cannot be extended, so more are made than are asked for

cdef enum:
    MOMENTS_ROOM = MOST_TERMS + TERMS_IN_TRANSIT + 2
    CACHE_LINE = 64


cdef struct Reach:
    # The chance of getting to the next step; and the same in a far tail.
    double body
    double tail


cdef inline void pass_by(Reach* reach, const Step* step) noexcept nogil:
    cdef double total = step.dying + step.alive
    reach.body *= step.alive / total
    reach.tail *= (step.alive + TAIL_SURVIVORS) / (total + TAIL_SURVIVORS)


cdef void add_untied(
    StageList* out, const Step* early, Reach reach, double sd, Outline* outline
) noexcept nogil:
    cdef bint cut_early = cuts_early(early, early + 1)
    cdef const Step* cut = &early[not cut_early]
    cdef const Step* other = &early[cut_early]
    cdef double scale = reach.body * fabs(cut.payoff - other.payoff) / (cut.dying + cut.alive)
    cdef double halving = other.dying * scale * scale * scale / ((other.dying + other.alive) * sd)
    cdef bint odd = cut.dying == 2 * floor(0.5 * cut.dying) + 1
    if odd and HALVING_NOISE * halving < MOST_HALVING_NOISE * sd * sd:
        add_quick_halves(out, cut, other)
        outline.body_noise += HALVING_NOISE * halving
        outline.tail_noise += HALVING_TAIL_NOISE * halving
    else:
        add_cut(out, cut, other, 0.5 * cut.dying)
    outline.body_noise += untying_noise(cut, other, reach.body, 0, 0)
    outline.tail_noise += untying_noise(cut, other, reach.tail, 0, TAIL_DEATHS)
    outline.carried_noise = max(outline.carried_noise, carried_noise(cut, other, reach.tail))
    outline.mending += 2 * (cut.dying + other.dying) + FRACTION_ROOM


cdef double list_stages(const Term* term, StageList* out, Outline* outline) noexcept nogil:
    """Returns the value that the walk ends on."""
    cdef Step chunk[CHUNK_STEPS]
    cdef Reach reach = Reach(1, 1)
    cdef Py_ssize_t k, passed, place = 0
    outline[0] = Outline(0, 0, 0, 0, 0)
    while place <= term.walk.rows and out.size <= out.room:
        passed = k = read_steps(term.walk, place, chunk)
        while k < CHUNK_STEPS:
            if is_certain(&chunk[k]):
                return add_certain(out, &chunk[k])
            if not chunk[k].tied:
                add_deaths(out, chunk[k].dying, chunk[k].alive, chunk[k].payoff)
                k += 1
                continue
            while passed < k:  # only ties need the reach, and it errs safely if steps are missed
                pass_by(&reach, &chunk[passed])
                passed += 1
            add_untied(out, &chunk[k], reach, sqrt(term.moments.central[2]), outline)
            k += 2
        while outline.mending and passed < CHUNK_STEPS:
            pass_by(&reach, &chunk[passed])
            passed += 1
        place += CHUNK
    return term.walk.end


cdef bint open_chebyshev(Chebyshev* series, Py_ssize_t stages, bint single) noexcept nogil:
    """Room for the moments, and for a conveyor of so many stages. False if memory ran out."""
    series.moments = <double*>malloc(
        (MOMENTS_ROOM + (stages + SPARE_STAGES) * STAGE_SIZE) * sizeof(double) + CACHE_LINE
    )
    if not series.moments:
        return False
    cdef size_t after = <size_t>&series.moments[MOMENTS_ROOM]
    series.belt.layers = <void*>(after + CACHE_LINE - after % CACHE_LINE)
    series.belt.single, series.terms, series.started = single, 0, 0
    return True


cdef void start_terms(Chebyshev* series, int terms) noexcept nogil:
    """Those of the value that the walk ends on, as far as the conveyor will read them."""
    cdef double x = series.end, earlier, latest
    cdef double* moments = series.moments
    cdef int n
    if not series.started:
        series.last_two[0], series.last_two[1] = x, 1
    earlier, latest = series.last_two[0], series.last_two[1]
    for n in range(series.started + 1, terms + TERMS_IN_TRANSIT + 1):
        earlier, latest = latest, 2 * x * latest - earlier
        moments[n] = latest
    series.started = max(series.started, terms + TERMS_IN_TRANSIT)
    series.last_two[0], series.last_two[1] = earlier, latest


cdef void load_walk(Law* law, Precision precision, Py_ssize_t room) noexcept nogil:
    """Unless it has more stages than this."""
    cdef Chebyshev* series = &law.chebyshev[<int>precision]
    cdef StageList listed
    if not open_stages(&listed, &law.terms[0], room):
        law.out_of_memory = True
        return
    series.end = scaled(&listed, list_stages(&law.terms[0], &listed, &law.outline))
    law.outline.stages = listed.size
    if listed.size <= room:
        if open_chebyshev(series, listed.size, precision == SINGLE):
            engine.load_conveyor(&series.belt, listed.stages, listed.size)
        else:
            law.out_of_memory = True
    free(listed.stages)


cdef const double* chebyshev_moments(
    Law* law, Precision precision, int terms, double budget
) noexcept nogil:
    """From the first to `terms`, which is even; or NULL, if stages times terms would be over the
    budget. Mended ones must be asked for after those in double precision."""
    cdef Chebyshev* series = &law.chebyshev[<int>precision]
    cdef double room = budget / (terms + TERMS_IN_TRANSIT)
    if precision == MENDED:
        room = room / HEADROOM - law.outline.mending
    if terms > MOST_TERMS or law.outline.stages > room:
        return NULL
    if precision == MENDED:
        if series.terms < terms:
            mend_ties(law, min(2 * <int>(HEADROOM * terms / 2), <int>MOST_TERMS))
        return NULL if law.out_of_memory else series.moments
    if not series.moments:
        load_walk(law, precision, <Py_ssize_t>room)
    if series.moments:
        start_terms(series, terms)
        engine.run_conveyor(&series.belt, series.moments, terms)
    return series.moments
