# A distribution as a table of its quantiles at evenly spaced normal scores, and how to read one.
# Quantiles follow a spike or a long tail wherever it lies, which evenly spaced values do not.
#
# Between two nodes, the slope is taken to grow by a constant factor, the cell's `growth`, which
# its two neighbours give. That is monotone, and exact both for a line and for the geometric rise
# out of a spike.

cdef double MOST_GROWTH = 1e15  # in one cell: as much as the digits of a double can show
cdef double LEAST_BEND = 2e-3   # growth this near to 1 would leave log(growth) too few digits


cdef struct Nodes:
    # The log of the probability on each side of every node.
    Lattice lattice
    double log_below[MAX_NODES]
    double log_above[MAX_NODES]


cdef inline Lattice make_lattice(double spacing, double lowest, double highest) noexcept nogil:
    cdef int middle = <int>ceil(-lowest / spacing - 0.25)
    return Lattice(spacing, middle, middle + 1 + <int>ceil(highest / spacing - 0.25))


cdef inline double node_score(Lattice lattice, double place) noexcept nogil:
    return (place - lattice.middle) * lattice.spacing


cdef void set_nodes(Nodes* nodes, Lattice lattice) noexcept nogil:
    cdef double tail
    cdef int i
    nodes.lattice = lattice
    for i in range(lattice.size):
        tail = normal_below(-fabs(node_score(lattice, i)))
        nodes.log_below[i] = log(tail) if i < lattice.middle else log1p(-tail)
        nodes.log_above[i] = log1p(-tail) if i < lattice.middle else log(tail)


cdef inline double growth_between(double slope_before, double slope_after) noexcept nogil:
    cdef double growth = sqrt((slope_after + 1e-300) / (slope_before + 1e-300))
    return min(MOST_GROWTH, max(1 / MOST_GROWTH, growth))


cdef inline double value_within(double start, double end, double growth, double t) noexcept nogil:
    """The value at the share t of a cell."""
    if fabs(growth - 1) < 1e-4:
        return start + (end - start) * t * (1 - 0.5 * (growth - 1) * (1 - t))
    return start + (end - start) * ((exp(t * log(growth)) - 1) / (growth - 1))


cdef inline double share_within(
    double start, double end, double growth, double value
) noexcept nogil:
    """The inverse of value_within, for start < end."""
    cdef double risen = (value - start) / (end - start)
    if fabs(growth - 1) < 1e-4:
        return risen * (1 + 0.5 * (growth - 1) * (1 - risen))
    return log((end - value) / (end - start) + risen * growth) / log(growth)


cdef inline float quick_log(float x) noexcept nogil:
    """To five digits, in a form that compilers vectorise. For x from 1e-37 to 1e37."""
    cdef int32_t bits, exponent
    cdef float mantissa
    memcpy(&bits, &x, 4)
    exponent = (bits - 0x3F3504F3) >> 23  # those are the bits of sqrt(1/2)
    bits -= exponent * (1 << 23)
    memcpy(&mantissa, &bits, 4)
    cdef float u = (mantissa - <float>1) / (mantissa + <float>1), u2 = u * u
    return <float>exponent * <float>M_LN2 + u * (
        <float>2 + u2 * (<float>(2.0 / 3) + u2 * <float>0.4)
    )


cdef void quick_shares_within(
    const float* passed, const float* left, const float* slope_before, const float* slope_after,
    int count, float* shares,
) noexcept nogil:
    """share_within for many cells, from each value's distances to its cell's start and end."""
    cdef float growth, bend, share, zero = 0, one = 1
    cdef float least = LEAST_BEND, most = MOST_GROWTH * MOST_GROWTH
    cdef int i
    for i in range(count):
        growth = sqrtf(min(most, max(one / most, slope_after[i] / slope_before[i])))
        bend = growth - one
        growth = growth if fabsf(bend) > least else one + copysignf(least, bend)
        share = quick_log((left[i] + passed[i] * growth) / (left[i] + passed[i]))
        share /= quick_log(growth)
        shares[i] = min(one, max(zero, share))  # in this order, even NaN stays within the cell


cdef double growth_of(const double* table, int size, int cell) noexcept nogil:
    cdef int i = min(max(cell, 1), size - 3)
    return growth_between(table[i] - table[i - 1], table[i + 2] - table[i + 1])


cdef double value_at(const double* table, Lattice lattice, double score) noexcept nogil:
    cdef double place = min(lattice.size - 1.0, max(0.0, score / lattice.spacing + lattice.middle))
    cdef int cell = min(<int>place, lattice.size - 2)
    return value_within(
        table[cell], table[cell + 1], growth_of(table, lattice.size, cell), place - cell
    )


cdef double score_of(const double* table, Lattice lattice, double value) noexcept nogil:
    """Beyond the table the score goes on in a straight line."""
    cdef int cell = 0, last = lattice.size - 1
    cdef double place
    if value < table[0]:
        place = 2 * (value - table[0]) / (table[2] - table[0] + 1e-300)
    elif value >= table[last]:
        place = last + 2 * (value - table[last]) / (table[last] - table[last - 2] + 1e-300)
    else:
        while table[cell + 1] <= value:
            cell += 1
        place = cell + share_within(
            table[cell], table[cell + 1], growth_of(table, lattice.size, cell), value
        )
    return node_score(lattice, place)
