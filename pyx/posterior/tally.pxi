# The probabilities at the values on a lattice's central diagonal, summed over all its diagonals;
# see grid.pxi. Each crossing of a value by a diagonal is first found, and then many are worked out
# together in vector lanes, in single precision.

cdef enum:
    CROSSINGS = 256  # worked out together: their lists stay in the fastest cache
    FLOAT_LANES = 16
    ROOM = CROSSINGS + MAX_NODES + FLOAT_LANES

# Added to V per node along a diagonal, so that V still rises where a spike is narrower than its
# last digit. Payoffs are at most 1, so this is a few roundings.
cdef double NUDGE = 2e-15
cdef double LEAST_BEND = 2e-3  # growth this near to 1 would leave log(growth) too few digits


cdef struct Crossings:
    int count
    double around[4 * ROOM]  # of each: the diagonal at both ends of its cell, and beyond them
    double value[ROOM]
    float start[ROOM]        # the score at the start of the cell, in cells
    float weight[ROOM]       # of the diagonal; then times the probability
    int node[ROOM]


cdef struct Tally:
    Lattice lattice
    double values[MAX_NODES]  # on the central diagonal
    double tails[MAX_NODES]   # the weight below each value up to the middle one, then that above
    double weight             # of all diagonals so far
    double spacing            # of the scores along a diagonal
    Crossings found


cdef void start_tally(Tally* tally, Lattice lattice, int dimensions) noexcept nogil:
    tally.lattice, tally.weight, tally.found.count = lattice, 0, 0
    tally.spacing = lattice.spacing * sqrt(<double>dimensions)
    memset(tally.tails, 0, lattice.size * sizeof(double))


cdef inline float quick_share_within(
    float passed, float left, float slope_before, float slope_after
) noexcept nogil:
    """share_within, from a value's distances to its cell's start and end."""
    cdef float zero = 0, one = 1, least = LEAST_BEND, most = MOST_GROWTH * MOST_GROWTH
    cdef float growth = sqrtf(min(most, max(one / most, slope_after / slope_before)))
    cdef float bend = growth - one
    passed = max(zero, passed)  # in a spike, rounding may put a value just before its cell
    growth = growth if fabsf(bend) > least else one + copysignf(least, bend)
    cdef float share = quick_log((left + passed * growth) / (left + passed)) / quick_log(growth)
    return min(one, max(zero, share))  # in this order, even NaN stays within the cell


cdef void add_crossings(Tally* tally) noexcept nogil:
    cdef Crossings* found = &tally.found
    cdef float scores[ROOM]
    cdef float spacing = tally.spacing, score
    cdef const double* line
    cdef int k, count = found.count, middle = tally.lattice.middle
    if not count:
        return
    cdef int padded = (count + FLOAT_LANES - 1) & -FLOAT_LANES  # whole vectors are quicker
    for k in range(count, padded):
        memcpy(&found.around[4 * k], &found.around[0], 4 * sizeof(double))
        found.value[k], found.start[k], found.weight[k], found.node[k] = found.value[0], 0, 0, 0
    for k in range(padded):
        line = &found.around[4 * k]
        score = found.start[k] + quick_share_within(
            <float>(found.value[k] - line[1]), <float>(line[2] - found.value[k]),
            <float>(line[1] - line[0]), <float>(line[3] - line[2]),
        )
        scores[k] = score * (spacing if found.node[k] <= middle else -spacing)
    for k in range(padded):
        found.weight[k] *= lane_normal_below(scores[k])
    for k in range(count):
        tally.tails[found.node[k]] += found.weight[k]
    found.count = 0


cdef void add_diagonal(
    Tally* tally, double* line, int size, double first_score, double weight
) noexcept nogil:
    """`line` holds V at the scores first_score, first_score + tally.spacing, and so on. It has
    four points or more, and room for one before them and two after."""
    cdef Crossings* found = &tally.found
    cdef const double* values = tally.values
    cdef double* tails = tally.tails
    cdef double value, spacing = tally.spacing
    cdef float first_cell = first_score / spacing, share = weight
    cdef Py_ssize_t i, k = found.count, cell = 0, last = size - 1, middle = tally.lattice.middle
    cdef Py_ssize_t start = 0, end = tally.lattice.size
    # The end cells take the growth of their neighbours.
    (line - 1)[0] = line[0] - extended(line[2] - line[1], line[1] - line[0])
    line[size] = line[last] + extended(line[last - 1] - line[last - 2], line[last] - line[last - 1])
    line[size + 1] = INFINITY
    tally.weight += weight

    # A value that the line does not reach counts the weight up to the line's end.
    cdef double above_start = weight * quick_normal_below(-first_score)
    cdef double below_end = weight * quick_normal_below(first_score + last * spacing)
    while start < end and values[start] <= line[0]:
        tails[start] += above_start if start > middle else 0
        start += 1
    while start < end and values[end - 1] >= line[last]:
        end -= 1
        tails[end] += below_end if end <= middle else 0

    for i in range(start, end):
        value = values[i]
        # Two cells by arithmetic, since their number cannot be predicted.
        cell += (line[cell + 1] < value) + (line[cell + 2] < value)
        while line[cell + 1] < value:
            cell += 1
        memcpy(&found.around[4 * k], line + cell - 1, 4 * sizeof(double))
        found.value[k], found.start[k] = value, first_cell + <int>cell
        found.weight[k], found.node[k] = share, i
        k += 1
    found.count = k
    if k >= CROSSINGS:
        add_crossings(tally)


cdef inline double extended(double inner, double outer) noexcept nogil:
    """The next in a geometric series of slopes."""
    return max(outer * min(outer / inner, MOST_GROWTH), NUDGE)


cdef void finish_tally(Tally* tally, double* table) noexcept nogil:
    """From the probabilities at the tally's values to the quantiles at the lattice's scores."""
    cdef double scores[MAX_NODES]
    cdef double slopes[MAX_NODES]
    cdef double widths[MAX_NODES]
    cdef double before[MAX_NODES]
    cdef double after[MAX_NODES]
    cdef double shares[MAX_NODES]
    cdef double tail, score
    cdef Lattice lattice = tally.lattice
    cdef int i, inner, cell = 0, last = lattice.size - 1
    add_crossings(tally)
    for i in range(lattice.size):
        tail = min(tally.tails[i] / tally.weight, 1 - 1e-16)
        scores[i] = lane_log(max(tail, 1e-300) / (1 - tail))
    for i in range(lattice.size):
        scores[i] = score_at_odds(scores[i]) * (1 if i <= lattice.middle else -1)
        if i:
            scores[i] = max(scores[i], scores[i - 1] + 1e-9)
    for i in range(last):
        slopes[i] = (tally.values[i + 1] - tally.values[i]) / (scores[i + 1] - scores[i])
    for i in range(lattice.size):
        score = min(max(node_score(lattice, i), scores[0]), scores[last])
        while scores[cell + 1] < score:
            cell += 1
        inner = min(max(cell, 1), last - 2)
        table[i], widths[i] = tally.values[cell], tally.values[cell + 1] - tally.values[cell]
        before[i], after[i] = slopes[inner - 1], slopes[inner + 1]
        shares[i] = (score - scores[cell]) / (scores[cell + 1] - scores[cell])
    for i in range(lattice.size):
        table[i] += widths[i] * risen_within(growth_between(before[i], after[i]), shares[i])
    for i in range(last):
        table[i + 1] = max(table[i + 1], table[i])
