# Ever finer grids for one question. Their differences tell the error.

# Each level divides both of these by sqrt(2), which about halves the error.
cdef double COARSEST_SPACING = 0.5
cdef double COARSEST_FINENESS = 0.17
# What merging does to a far tail is erratic, so two levels may agree in an error. Keep it small.
cdef double TAIL_FINENESS = 0.085
cdef double COARSEST_MISFIT = 0.002  # in a score of 1: like the coarsest grid's own error
cdef double BODY_SCORE = 2.9        # where the body ends, at a tail of 0.002
cdef double BODY_REACH = 4.4        # the lattice of the body leaves out 5e-6 on each side
# A tail's lattice reaches this much further down than the score in question, since the error
# at its end creeps inwards with every step. It needs the other side only to a share of 3e-5.
cdef double TAIL_MARGIN = 2.0
cdef double LOWEST_SCORE = -7.5
cdef double OTHER_SIDE = 4.0
cdef double ROUGH_EDGE = 0.7        # the nodes this near to a lattice's end are not trusted
# Few steps leave kinks in the density, and so does the edge of the support, where a unit of score
# is a small share of the sd. There the error falls only with the spacing itself, so the
# differences to come add up to SLOW_FALL times the last.
cdef double EDGE_RESOLUTION = 0.05
cdef int FEW_STEPS = 8
cdef double SLOW_FALL = 2.4
# With less weight than this dying in all, the density at the walk's end value has a sharp cusp.
cdef double CUSP_DYING = 2
cdef double CUSP_SHARE = 0.075     # of the spacing: the error that was seen there
# A hazard with both shapes below this leaps from 0 to 1 between two coarse nodes, which two levels
# may get wrong alike. So those before this level are not trusted.
cdef double LEAPING_SHAPE = 0.2
cdef int LEAPING_LEVEL = 3
cdef double BLUR = 1e-13           # about what the nudges of tally.pxi add up to, within the body
cdef double HOPELESS_BLUR = 0.01   # in scores: beyond the accuracy wanted in the body
cdef double DIRECT_FLOOR = 2e-5    # what the body's lattice leaves out
cdef int MOST_PAIRS = 50_000_000    # of node and diagonal, in one level: about a second


cdef struct Grids:
    Law* law
    int level           # of the finest table so far
    Table tables[3]     # the last three levels' quantiles of sign * V, by level % 3
    bint in_tail
    double sign         # a tail's lattice reaches far down only, so an upper tail is that of -V
    double lowest
    double resolution   # dV / dscore in the tail


cdef void count_steps(const ShortWalk* walk, Table* table) noexcept nogil:
    cdef double nodes = table.lattice.size
    cdef Py_ssize_t k
    for k in range(walk.size):
        if walk.steps[k].alive > 0:
            table.steps += 1
            table.dying += walk.steps[k].dying
            table.leaps |= max(walk.steps[k].dying, walk.steps[k].alive) < LEAPING_SHAPE
            table.pairs += 0.5 * nodes * nodes * (0.5 * nodes if walk.steps[k].tied else 1)


cdef Misfit misfit_of(const Term* term, const ShortWalk* walk) noexcept nogil:
    cdef Moments moments
    cdef double variance = term.moments.central[2], third = term.moments.central[3]
    if variance < SMALLEST_VARIANCE:
        return Misfit(0, 0)
    start_moments(term.walk.end, &moments)
    add_steps(walk.steps, walk.size, QUICK_ORDER, &moments)
    return Misfit(
        fabs(moments.central[2] / variance - 1),
        fabs(moments.central[3] - third) / max(variance * sqrt(variance), fabs(third)),
    )


cdef inline double misfit_at(Misfit misfit, double score) noexcept nogil:
    """What it makes of a score, by the Cornish-Fisher terms."""
    return misfit.variance * fabs(score) / 2 + misfit.skewness * (1 + score * score) / 6


cdef Misfit shorten_to_fit(Grids* grids, const Term* term, ShortWalk* walk) noexcept nogil:
    """More finely than the level asks, if the exact moments show the need. That costs far less
    than another level."""
    cdef double scale = pow(M_SQRT1_2, grids.level)
    cdef double fineness = scale * (TAIL_FINENESS if grids.in_tail else COARSEST_FINENESS)
    cdef Misfit misfit = Misfit(0, 0)
    for _ in range(3):
        grids.law.out_of_memory |= not shorten(
            term, fineness, grids.resolution, grids.in_tail, walk
        )
        misfit = misfit_of(term, walk)
        if misfit_at(misfit, 1) <= COARSEST_MISFIT * scale * scale:
            break
        fineness *= M_SQRT1_2
    return misfit


cdef void add_constant(Table* table, double constant) noexcept nogil:
    """As a table it would blur the total, and hide the step that was taken last."""
    cdef int i
    for i in range(table.lattice.size):
        table.values[i] += constant
    for i in range(table.lattice.size if table.last.known else 0):
        table.last.shift[i] += constant


cdef void fill_table(Grids* grids, Table* table) noexcept nogil:
    cdef ShortWalk walk = ShortWalk(NULL, 0, 0, False)
    cdef double values[MAX_NODES]
    cdef double share
    cdef const Term* term
    cdef Nodes nodes
    cdef Misfit misfit
    cdef Py_ssize_t i
    set_nodes(&nodes, table.lattice)
    table.steps, table.dying, table.pairs, table.misfit = 0, 0, 0, Misfit(0, 0)
    table.leaps = False
    for i in range(grids.law.count):
        term = &grids.law.terms[i]
        if i and term.moments.low == term.moments.high:
            add_constant(table, grids.sign * term.weight * term.moments.low)
            continue
        misfit = shorten_to_fit(grids, term, &walk)
        engine.walk_table(
            walk.steps, walk.size, term.walk.end, grids.sign * term.weight, &nodes,
            &values[0] if i else &table.values[0], &table.last,
        )
        if i:
            engine.add_table(table.values, values, table.lattice, &table.last)
        share = term.weight * term.weight * term.moments.central[2]
        share /= grids.law.quick.moments.central[2] + 1e-300
        table.misfit.variance += share * misfit.variance
        table.misfit.skewness += share * misfit.skewness
        count_steps(&walk, table)
    free(walk.steps)


cdef void make_table(Grids* grids) noexcept nogil:
    """For the present level. Those of the body are kept: probabilities and limits share them."""
    cdef Table* table = &grids.tables[grids.level % 3]
    cdef Table** kept = &grids.law.tables[grids.level]
    cdef double spacing = COARSEST_SPACING * pow(M_SQRT1_2, grids.level)
    if grids.in_tail:
        table.lattice = make_lattice(spacing, grids.lowest, OTHER_SIDE)
        fill_table(grids, table)
        return
    table.lattice = make_lattice(spacing, -BODY_REACH, BODY_REACH)
    if kept[0]:
        table[0] = kept[0][0]
        return
    fill_table(grids, table)
    kept[0] = <Table*>malloc(sizeof(Table))
    if kept[0]:
        kept[0][0] = table[0]


cdef void open_body(Grids* grids, Law* law, int level) noexcept nogil:
    grids.law, grids.level = law, level
    grids.in_tail, grids.sign, grids.resolution = False, 1, INFINITY
    make_table(grids)


cdef inline double table_score(const Table* table, double value) noexcept nogil:
    return score_of(table.values, table.lattice, value)


cdef inline double table_value(const Table* table, double score) noexcept nogil:
    return value_at(table.values, table.lattice, score)


cdef void open_grids(
    Grids* grids, Law* law, double value, double score, double guess
) noexcept nogil:
    """Make the coarsest grid that reaches a value, or else a score; the other is NaN."""
    cdef Table* table = &grids.tables[0]
    cdef bint by_value = isnan(score)
    if fabs(guess) <= BODY_SCORE:
        open_body(grids, law, 0)
        guess = table_score(table, value) if by_value else score
    grids.law, grids.level, grids.resolution = law, 0, INFINITY
    grids.in_tail = fabs(guess) > BODY_SCORE
    while grids.in_tail:
        grids.sign = -copysign(1, guess)
        grids.lowest = max(-fabs(guess) - TAIL_MARGIN - 0.3, LOWEST_SCORE)  # 0.3: for a poor guess
        make_table(grids)
        score = table_score(table, grids.sign * value) if by_value else -fabs(guess)
        if score > 0.2 - BODY_SCORE:  # so far in that the body's own grid will not object
            open_body(grids, law, 0)
        elif score - TAIL_MARGIN < grids.lowest and grids.lowest > LOWEST_SCORE:
            guess = grids.sign * (score - 0.5)
        else:
            grids.lowest = max(score - TAIL_MARGIN, LOWEST_SCORE)
            score = max(score, LOWEST_SCORE + ROUGH_EDGE)
            grids.resolution = table_value(table, score + 0.5) - table_value(table, score - 0.5)
            return


cdef bint finer(Grids* grids) noexcept nogil:
    """Go to the next level, unless there is none or it would take too long."""
    if grids.level + 1 == LEVELS or grids.law.out_of_memory:
        return False
    if grids.level > 1 and 4 * grids.tables[grids.level % 3].pairs > MOST_PAIRS:
        return False
    grids.level += 1
    make_table(grids)
    return True


cdef double largest_gap(const Table* fine, const Table* coarse, double score) noexcept nogil:
    """Between their scores, around a score. At one point they might agree by chance."""
    cdef double gap = 0, near, value
    cdef int i
    for i in range(-2, 3):
        near = score + 0.5 * i * fine.lattice.spacing
        if near > node_score(fine.lattice, 0) + ROUGH_EDGE:
            value = table_value(fine, near)
            gap = max(gap, fabs(table_score(coarse, value) - table_score(fine, value)))
    return gap


cdef inline bint near_the_edge(const Grids* grids) noexcept nogil:
    return grids.resolution < EDGE_RESOLUTION * sqrt(grids.law.quick.moments.central[2])


cdef double blur_at(const Grids* grids, double value) noexcept nogil:
    """The span of scores that the digits cannot tell apart there. No finer grid reduces it."""
    cdef const Table* table = &grids.tables[grids.level % 3]
    return table_score(table, grids.sign * value + BLUR) - table_score(
        table, grids.sign * value - BLUR
    )


cdef inline double cusp_error(const Table* table) noexcept nogil:
    """In scores. An earlier table's cusp may give several levels in a row the same error."""
    return CUSP_SHARE * table.lattice.spacing * (table.steps > 2 and table.dying < CUSP_DYING)


cdef Chance grid_chance(const Grids* grids, double value) noexcept nogil:
    """The error at least halves from level to level, so it is below their difference."""
    cdef const Table* fine = &grids.tables[grids.level % 3]
    cdef const Table* coarse = &grids.tables[(grids.level - 1) % 3]
    cdef double score = table_score(fine, grids.sign * value)
    cdef double edge = node_score(fine.lattice, 0) + ROUGH_EDGE
    if score <= edge:
        # Shortening may have cut the tail off, and then it shows in the moments.
        edge += misfit_at(fine.misfit, edge)
        return chance_at_score(grids.sign * score, normal_below(edge), True)
    cdef double gap = largest_gap(fine, coarse, score)
    if grids.level > 1:
        gap = max(gap, largest_gap(fine, &grids.tables[(grids.level - 2) % 3], score) / 4)
    if near_the_edge(grids) if grids.in_tail else fine.steps <= FEW_STEPS:
        gap *= SLOW_FALL
    # Two levels may share one shortening, whose error their difference then misses.
    gap = max(gap, misfit_at(fine.misfit, score), cusp_error(fine) * (not grids.in_tail))
    gap = max(gap, fine.lattice.spacing * (fine.leaps and grids.level < LEAPING_LEVEL))
    gap = min(max(gap, blur_at(grids, value)), 20.0)
    cdef double error = normal_below(gap - fabs(score)) - normal_below(-fabs(score))
    return chance_at_score(grids.sign * score, error, True)


cdef inline double grid_quantile(const Grids* grids, double score) noexcept nogil:
    return grids.sign * table_value(&grids.tables[grids.level % 3], grids.sign * score)


cdef inline bint can_go_direct(const Grids* grids) noexcept nogil:
    """Whether the body's last three levels all know their last step. A longer walk may have a
    cusp in the table before it too, which needs finer levels to show in their differences."""
    cdef int least_level = 2 if grids.tables[grids.level % 3].steps <= 2 else 5
    return (
        grids.level >= least_level and not grids.in_tail
        and grids.tables[0].last.known and grids.tables[1].last.known and grids.tables[2].last.known
    )


cdef Chance direct_chance(const Grids* grids, double value) noexcept nogil:
    """A single value may agree between two levels by chance, so three are compared."""
    cdef const Table* fine = &grids.tables[grids.level % 3]
    cdef double below = direct_below(fine, value)
    cdef double gap = max(
        fabs(direct_below(&grids.tables[(grids.level - 1) % 3], value) - below),
        fabs(direct_below(&grids.tables[(grids.level - 2) % 3], value) - below) / 2,
    )
    # Spikes that have been through a table are blurred; those of a first two steps are not.
    cdef double blur = 0
    if fine.steps > 2:
        blur = direct_below(fine, value + BLUR) - direct_below(fine, value - BLUR)
    cdef double score = normal_score(below, 1 - below)
    cdef double unseen = max(misfit_at(fine.misfit, score), cusp_error(fine))
    cdef double misfit = normal_density(score) * unseen
    return Chance(below, 1 - below, max(SLOW_FALL * gap, blur, misfit, DIRECT_FLOOR), True, 0)
