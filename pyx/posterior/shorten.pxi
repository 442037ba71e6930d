# Shortens a walk to a few dozen steps; see "Shortened walks" in docs/methods.md.
#
# Consecutive steps form a block. In a block, the steps that pay less than the walk's end become
# one step, and so do the others. The mean stays exact, and other errors fall with the square
# of the fineness.

# A run of deaths with no censoring between them is exactly one Beta. Other merging is bounded by
# the `fineness`: roughly, the largest hazard of a block that holds both kinds of step.
cdef double SMALL_STEP = 2.5  # times the fineness: the largest share of the sd in a merged step
cdef double DRIFT = 2         # times the fineness: how far steps in one run may differ in scale
cdef double TAIL_DRIFT = 1.2  # the same for a tail, which feels the skewness more
# Merging unlike payoffs loses their spread, which is all the variance left where few are spared.
cdef double VARIED = 3        # times the fineness: the largest hazard of such a block
cdef double LEAST_SPARED = 0.4
cdef int SHORT_ALREADY = 16   # steps; merging so few saves little, and nothing smooths its errors
cdef double TIE_NOISE = 0.07  # times its square: the share of variance that untying may add


cdef struct ShortWalk:
    Step* steps  # its owner frees them
    Py_ssize_t size
    Py_ssize_t capacity
    bint out_of_memory


cdef struct Run:
    # A block's steps of one kind.
    Py_ssize_t count
    double dying
    double alive          # at the last of them
    double spared         # the mean of the product of their 1 - h
    double spread         # its variance, over its squared mean
    double taken          # the chance of ending in one of them, from the start of the block
    double paid           # the same, weighted by payoff
    double first_share    # the chance per subject in the first of them; censoring raises it
    double first_payoff
    bint exact            # they are one Beta with one payoff


cdef struct Shortener:
    ShortWalk* out
    double fineness
    double end
    double resolution     # the change in V that matters: its sd, or in a tail the local one
    bint for_tail
    bint may_merge
    double to_come        # the mean payoff of the steps not yet read
    double reach          # the chance of getting to the next step
    double tail_reach     # the same, in a far tail
    double blur[2]        # the variance from each kind of step so far
    double lean           # the error in the mean that the orders chosen so far had to make up
    bint may_fuse         # the last step written came from a block of both kinds
    # The open block.
    Run runs[2]           # of the steps that pay less than the end, and of the others
    double spared
    double tolerance
    double drift
    double block_reach
    bint all_small


cdef void append(ShortWalk* out, Step step) noexcept nogil:
    cdef Step* larger
    if out.size == out.capacity:
        larger = <Step*>realloc(out.steps, (2 * out.capacity + 64) * sizeof(Step))
        if not larger:
            out.out_of_memory = True
            return
        out.steps, out.capacity = larger, 2 * out.capacity + 64
    out.steps[out.size] = step
    out.size += 1


cdef inline double relative_variance(const Step* step) noexcept nogil:
    """Of 1 - h."""
    return step.dying / (step.alive * (step.dying + step.alive + 1))


cdef inline Step matching(
    double hazard, double spared, double spread, double payoff
) noexcept nogil:
    """The Beta step with this mean, and this relative variance of 1 - h."""
    cdef double total = max(hazard / (spared * spread) - 1, 1e-300)
    return Step(hazard * total, spared * total, payoff, False)


cdef Step as_one_step(const Run* run, double hazard) noexcept nogil:
    if run.exact:
        return Step(run.dying, run.alive, run.first_payoff, False)
    return matching(hazard, run.spared, run.spread, mean_payoff(run))


cdef inline double mean_payoff(const Run* run) noexcept nogil:
    return run.first_payoff + run.paid / run.taken if run.taken > 0 else run.first_payoff


cdef void fuse(Step* earlier, const Step* later) noexcept nogil:
    cdef double total = earlier.dying + earlier.alive, later_total = later.dying + later.alive
    cdef double taken = earlier.alive / total * later.dying / later_total
    cdef double hazard = earlier.dying / total + taken
    cdef double spread = relative_variance(earlier)
    earlier[0] = matching(
        hazard, earlier.alive / total * later.alive / later_total,
        spread + (1 + spread) * relative_variance(later),
        earlier.payoff + (later.payoff - earlier.payoff) * taken / hazard,
    )


cdef void write_both_kinds(Shortener* s) noexcept nogil:
    """Two steps, each with its run's shape and its exact chance of ending the walk."""
    cdef double alone[2]  # each run's hazard without the other
    cdef Step steps[2]
    cdef int kind, first
    for kind in range(2):
        alone[kind] = max(1 - s.runs[kind].spared, s.runs[kind].taken)
        steps[kind] = as_one_step(&s.runs[kind], alone[kind])
    # Whichever goes first loses less to the other than it should. Choosing the order that keeps
    # the running error least makes the errors of neighbouring blocks cancel.
    cdef double lean_if_low_first = s.lean + s.block_reach * (alone[0] - s.runs[0].taken)
    cdef double lean_if_high_first = s.lean - s.block_reach * (alone[1] - s.runs[1].taken)
    first = fabs(lean_if_high_first) < fabs(lean_if_low_first)
    s.lean = lean_if_high_first if first else lean_if_low_first
    cdef Step early = steps[first], late = steps[1 - first]
    early.alive = early.dying * (s.spared + s.runs[1 - first].taken) / s.runs[first].taken
    late.alive = late.dying * s.spared / s.runs[1 - first].taken
    if s.may_fuse and (s.out.steps[s.out.size - 1].payoff >= s.end) == first:
        fuse(&s.out.steps[s.out.size - 1], &early)
    else:
        append(s.out, early)
    append(s.out, late)


cdef void close_block(Shortener* s) noexcept nogil:
    cdef bint both = s.runs[0].count and s.runs[1].count
    cdef int kind
    if both:
        write_both_kinds(s)
    for kind in range(2):
        if s.runs[kind].count and not both:
            append(s.out, as_one_step(&s.runs[kind], s.runs[kind].taken))
        s.runs[kind] = Run(0, 0, 0, 1, 0, 0, 0, 0, 0, True)
    s.may_fuse = both and not s.out.out_of_memory
    s.spared, s.block_reach, s.all_small = 1, s.reach, True
    # What is seldom reached adds little variance, and can be merged more coarsely.
    s.tolerance = s.fineness / sqrt(s.tail_reach + 1e-300)
    s.drift = s.tolerance * (TAIL_DRIFT if s.for_tail else DRIFT)


cdef inline void add_step(Shortener* s, double dying, double alive, double payoff) noexcept nogil:
    cdef int kind = payoff >= s.end
    cdef Run* run = &s.runs[kind]
    cdef double total = dying + alive, inverse = 1 / total
    cdef double hazard = dying * inverse, spared = alive * inverse
    # How far V moves per unit of this hazard's Gamma weight.
    cdef double scale = fabs(s.reach * payoff - s.to_come) * inverse
    cdef bint small = s.may_merge & (
        scale * s.tail_reach <= SMALL_STEP * s.fineness * s.resolution * s.reach
    )
    cdef bint mixed = s.runs[1 - kind].count > 0
    cdef bint varied = (run.count > 0) & (payoff != run.first_payoff)
    cdef bint exact = (total == run.alive) & (payoff == run.first_payoff) & run.exact
    cdef bint alike = (run.count == 0) | (
        (fabs(run.spared * inverse - run.first_share) <= s.drift * run.first_share)
        & (fabs(payoff - run.first_payoff) <= s.tolerance * fabs(s.end - run.first_payoff))
    )
    cdef bint fits = (
        small & s.all_small & alike & (s.spared * spared > 1e-100)
        & ((not mixed) | (s.spared * spared >= 1 - s.tolerance))
        & ((not varied) | (s.spared * spared >= max(1 - VARIED * s.tolerance, LEAST_SPARED)))
    )
    if not (fits | (exact & (not mixed))):
        close_block(s)
    if run.count == 0:
        run.first_share, run.first_payoff, exact = inverse, payoff, True
    run.count += 1
    run.dying += dying
    run.alive, run.exact = alive, exact
    run.taken += s.spared * hazard
    run.paid += s.spared * hazard * (payoff - run.first_payoff)
    run.spared *= spared
    run.spread += (1 + run.spread) * dying / (alive * (total + 1) + 1e-300)
    s.spared *= spared
    s.all_small &= small
    s.blur[kind] += scale * scale * dying
    s.to_come -= s.reach * hazard * payoff
    s.reach *= spared
    s.tail_reach *= (alive + TAIL_SURVIVORS) / (total + TAIL_SURVIVORS)


cdef inline double own_variance(const Shortener* s, const Step* step) noexcept nogil:
    """What the step adds to the walk's variance."""
    cdef double total = step.dying + step.alive
    cdef double scale = (s.reach * step.payoff - s.to_come) / total
    return scale * scale * step.dying * total / (total + 1)


cdef bint untie(Shortener* s, const Step* cut, const Step* other) noexcept nogil:
    """If the noise is lost in a smooth part of the distribution: beside a spike, even a little
    would show."""
    cdef double reach = s.tail_reach if s.for_tail else s.reach
    cdef double noise = untying_noise(cut, other, reach, 0, s.for_tail * TAIL_DEATHS)
    cdef double allowed = TIE_NOISE * s.fineness * s.fineness
    cdef double blur = s.blur[<int>(cut.payoff >= s.end)] + own_variance(s, cut)
    if other.alive >= 2:  # with fewer, its density has an edge at a hazard of 1
        blur += min(own_variance(s, other), s.resolution * s.resolution)
    if not (noise <= allowed * blur and cut.alive > 0):
        return False
    if s.for_tail and carried_noise(cut, other, reach) > allowed * s.resolution * s.resolution:
        return False
    add_step(s, 0.5 * cut.dying, cut.alive + 0.5 * cut.dying, cut.payoff)
    add_step(s, other.dying, other.alive, other.payoff)
    if other.alive > 0:
        add_step(s, 0.5 * cut.dying, cut.alive, cut.payoff)
    return True


cdef void add_tie(Shortener* s, const Step* early, const Step* late) noexcept nogil:
    cdef double early_total = early.dying + early.alive, late_total = late.dying + late.alive
    cdef double early_hazard = early.dying / early_total, late_hazard = late.dying / late_total
    if untie(s, early, late) if cuts_early(early, late) else untie(s, late, early):
        return
    close_block(s)
    append(s.out, early[0])
    append(s.out, late[0])
    s.blur[<int>(early.payoff >= s.end)] += own_variance(s, early)
    s.blur[<int>(late.payoff >= s.end)] += own_variance(s, late)
    s.to_come -= s.reach * (
        early_hazard * (1 - 0.5 * late_hazard) * early.payoff
        + late_hazard * (1 - 0.5 * early_hazard) * late.payoff
    )
    s.reach *= early.alive / early_total * (late.alive / late_total)
    s.tail_reach *= (early.alive + TAIL_SURVIVORS) / (early_total + TAIL_SURVIVORS)
    s.tail_reach *= (late.alive + TAIL_SURVIVORS) / (late_total + TAIL_SURVIVORS)
    close_block(s)


cdef bint is_short(const Walk* walk, Py_ssize_t steps) noexcept nogil:
    """Given the number of steps in its first chunk."""
    cdef Step chunk[CHUNK_STEPS]
    cdef Py_ssize_t place = CHUNK
    while place <= walk.rows and steps <= SHORT_ALREADY:
        steps += CHUNK_STEPS - read_steps(walk, place, chunk)
        place += CHUNK
    return steps <= SHORT_ALREADY


cdef bint shorten(
    const Term* term, double fineness, double resolution, bint for_tail, ShortWalk* out
) noexcept nogil:
    """Replace what `out` holds. False if memory ran out."""
    cdef Step chunk[CHUNK_STEPS]
    cdef Shortener s
    cdef Py_ssize_t k, place = 0
    cdef bint ended = False  # by a certain step
    memset(&s, 0, sizeof(Shortener))
    out.size = 0
    s.out, s.fineness, s.end = out, fineness, term.walk.end
    s.resolution = min(sqrt(term.moments.central[2]), resolution / fabs(term.weight))
    s.to_come = term.moments.mean
    s.reach, s.tail_reach, s.for_tail = 1, 1, for_tail
    close_block(&s)
    while place <= term.walk.rows and not ended:
        k = read_steps(term.walk, place, chunk)
        if place == 0:
            s.may_merge = not is_short(term.walk, CHUNK_STEPS - k)
        while k < CHUNK_STEPS and not ended:
            if chunk[k].tied:
                add_tie(&s, &chunk[k], &chunk[k + 1])
                ended = min(chunk[k].alive, chunk[k + 1].alive) == 0
                k += 2
            else:
                add_step(&s, chunk[k].dying, chunk[k].alive, chunk[k].payoff)
                ended = chunk[k].alive == 0
                k += 1
        place += CHUNK
    close_block(&s)
    return not out.out_of_memory
