# Carries a table of quantiles through the steps of a walk; see "The grid" in docs/methods.md.
#
# V after a step rises with two independent normal scores, that of V_next and that of the hazard
# (three at a tie). Along each diagonal of their lattice V rises, and the position is itself a
# standard normal. So P(V < v) is a weighted sum, over the diagonals, of the normal probability up
# to the point at which each passes v. The values v are those on the central diagonal.
#
# A diagonal is named by its lag: how many nodes the hazard is ahead of V_next. At most every
# second one is used, which puts them as far apart as the points along one.

cdef double WIDEST_GAP = 1.01  # between diagonals, in scores: a straight boundary then errs by 5e-5
cdef double FINE_SPACING = 0.2  # below it, a tie's diagonals can be fewer
cdef double BODY_RADIUS = 4.8   # a tie's diagonals beyond it weigh 1e-5 in all
cdef double RELEVANT = 2.5     # the scores within which two variables' sizes are compared


cdef inline double widest(Lattice lattice) noexcept nogil:
    """How far from the centre the diagonals are needed. Where one of three scores alone makes a
    tail, its diagonal lies sqrt(2/3) as far out; the other scores spread it by over 2 more."""
    return 2.3 - 0.82 * node_score(lattice, 0)


cdef int diagonals_apart(
    const double* table, const double* shift, const double* factor, Lattice lattice
) noexcept nogil:
    """1; or more, if one variable moves V far less than the other does throughout. The boundary
    V = v is then nearly straight, and a few diagonals integrate it."""
    cdef double by_step, by_later, most = 0, least = INFINITY
    cdef int i, apart = <int>(WIDEST_GAP / (M_SQRT2 * lattice.spacing))
    cdef int top = lattice.middle + <int>(RELEVANT / lattice.spacing)
    cdef int bottom = lattice.middle - <int>(RELEVANT / lattice.spacing)
    cdef double least_by_step = INFINITY, most_by_step = 0
    if apart < 2:
        return 1
    for i in range(bottom, top):
        by_step = shift[i + 1] - shift[i] + (factor[i + 1] - factor[i]) * table[lattice.middle]
        least_by_step, most_by_step = min(least_by_step, by_step), max(most_by_step, by_step)
    for i in range(1, top):
        by_later = factor[lattice.middle] * (table[i + 1] - table[i])
        least, most = min(least, by_later), max(most, by_later)
    return apart if most_by_step < least or most < least_by_step else 1


cdef void combine(
    double* table, const double* shift, const double* factor, Lattice lattice, Operands* last
) noexcept nogil:
    """V <- shift + factor * V, where shift and factor are tables of one independent variable.
    All three are left in `last`."""
    cdef Tally tally
    cdef double room[MAX_NODES + 3]
    cdef double* line = &room[1]
    cdef double across, unit = lattice.spacing * M_SQRT1_2
    cdef int i, lag, start, size
    cdef size_t length = lattice.size * sizeof(double)
    memcpy(last.shift, shift, length)
    memcpy(last.factor, factor, length)
    memcpy(last.later, table, length)
    last.known = table[0] != table[lattice.size - 1]
    if not last.known:  # V was a constant
        for i in range(lattice.size):
            table[i] = shift[i] + factor[i] * table[i]
            table[i] = max(table[i], table[i - 1]) if i else table[i]
        return
    start_tally(&tally, lattice, 2)
    for i in range(lattice.size):
        tally.values[i] = shift[i] + factor[i] * table[i] + NUDGE * (i - lattice.middle)
    cdef int j, stride = 2 * diagonals_apart(table, shift, factor, lattice)
    cdef int lags = (lattice.size - 4) // stride
    for j in range(-lags, lags + 1):
        lag = stride * j
        start, size, across = max(-lag, 0), lattice.size - abs(lag), lag * unit
        if fabs(across) > widest(lattice):
            continue
        for i in range(start, start + size):
            line[i - start] = (
                shift[i + lag] + factor[i + lag] * table[i]
                + NUDGE * (i + lag // 2 - lattice.middle)
            )
        add_diagonal(
            &tally, line, size, (2 * (start - lattice.middle) + lag) * unit,
            exp(-0.5 * across * across),
        )
    finish_tally(&tally, table)


cdef void take_step(double* table, Step step, const Nodes* nodes, Operands* last) noexcept nogil:
    cdef HazardTable h
    cdef int i, size = nodes.lattice.size
    if step.alive == 0:
        for i in range(size):
            table[i] = step.payoff
        return
    # No payoff lies inside the table, so V either rises or falls with the hazard throughout.
    fill_hazard_table(&step, nodes, step.payoff < 0.5 * (table[0] + table[size - 1]), &h)
    for i in range(size):
        h.hazard[i] *= step.payoff
    combine(table, h.hazard, h.spared, nodes.lattice, last)


cdef struct Tie:
    # V = centre + half * (hx - hy) + (1 - hx) (1 - hy) (V_next - centre)
    HazardTable x
    HazardTable y
    double centre
    double half


cdef inline void fill_tie_line(
    const Tie* tie, const double* table, int x_lag, int y_lag, int start, int end, int middle,
    double* line,
) noexcept nogil:
    cdef double nudged = tie.centre + NUDGE * (2 * (x_lag + y_lag) / 3.0 - 2 * middle)
    cdef int i
    for i in range(start, end):
        line[i - start] = nudged + 2 * NUDGE * i + (
            tie.half * (tie.x.hazard[i + x_lag] - tie.y.hazard[i + y_lag])
            + tie.x.spared[i + x_lag] * tie.y.spared[i + y_lag] * (table[i] - tie.centre)
        )


cdef void take_last_tie(
    double* table, const Tie* tie, Lattice lattice, Operands* last
) noexcept nogil:
    """With V_next constant or out of reach, only the two hazards are left, and hx can stand in."""
    cdef double shift[MAX_NODES]
    cdef double factor[MAX_NODES]
    cdef double later = table[0] - tie.centre
    cdef int i
    for i in range(lattice.size):
        shift[i] = tie.centre - tie.half * tie.y.hazard[i] + tie.y.spared[i] * later
        factor[i] = fabs(tie.half - tie.y.spared[i] * later)
        table[i] = copysign(tie.x.hazard[i], tie.half)
    combine(table, shift, factor, lattice, last)


cdef void take_tie(
    double* table, Step early, Step late, const Nodes* nodes, Operands* last
) noexcept nogil:
    cdef Tie tie
    cdef Tally tally
    cdef Lattice lattice = nodes.lattice
    cdef double room[MAX_NODES + 3]
    cdef double across_squared, unit = lattice.spacing / sqrt(3.0)
    # A tail needs less accuracy, and its lattice, which reaches far down, has many more diagonals.
    cdef bint in_tail = 2 * lattice.middle > lattice.size
    cdef int stride = 3 if in_tail or lattice.spacing < FINE_SPACING else 2
    cdef double radius = widest(lattice) if in_tail else BODY_RADIUS
    cdef int j, k, x_lag, y_lag, start, end, lags = (lattice.size - 4) // stride
    tie.centre, tie.half = 0.5 * (early.payoff + late.payoff), 0.5 * (early.payoff - late.payoff)
    fill_hazard_table(&early, nodes, tie.half < 0, &tie.x)
    fill_hazard_table(&late, nodes, tie.half > 0, &tie.y)
    if table[0] == table[lattice.size - 1] or min(early.alive, late.alive) == 0:
        take_last_tie(table, &tie, lattice, last)
        return
    start_tally(&tally, lattice, 3)
    fill_tie_line(&tie, table, 0, 0, 0, lattice.size, lattice.middle, tally.values)
    for j in range(-lags, lags + 1):
        for k in range(-lags, lags + 1):
            x_lag, y_lag = stride * j, stride * k
            across_squared = 2 * unit * unit * (x_lag * x_lag - x_lag * y_lag + y_lag * y_lag)
            start, end = max(0, -x_lag, -y_lag), lattice.size - max(0, x_lag, y_lag)
            if across_squared > radius * radius or end - start < 4:
                continue
            fill_tie_line(&tie, table, x_lag, y_lag, start, end, lattice.middle, &room[1])
            add_diagonal(
                &tally, &room[1], end - start,
                (3 * (start - lattice.middle) + x_lag + y_lag) * unit,
                exp(-0.5 * across_squared),
            )
    finish_tally(&tally, table)


cdef inline Step times(Step step, double weight) noexcept nogil:
    step.payoff *= weight
    return step


cdef void walk_table(
    const Step* steps, Py_ssize_t count, double end, double weight, const Nodes* nodes,
    double* table, Operands* last,
) noexcept nogil:
    """The quantiles of weight * V."""
    cdef int i
    for i in range(nodes.lattice.size):
        table[i] = weight * end
    last.known = False
    while count > 0:
        last.known = False
        if count > 1 and steps[count - 2].tied:
            count -= 2
            take_tie(
                table, times(steps[count], weight), times(steps[count + 1], weight), nodes, last
            )
        else:
            count -= 1
            take_step(table, times(steps[count], weight), nodes, last)


cdef void add_table(
    double* total, const double* table, Lattice lattice, Operands* last
) noexcept nogil:
    """Add an independent variable to the total."""
    cdef double ones[MAX_NODES]
    cdef int i
    for i in range(lattice.size):
        ones[i] = 1
    combine(total, table, ones, lattice, last)
