# A distribution as a table of its quantiles at evenly spaced normal scores, and how to read one.
# Quantiles follow a spike or a long tail wherever it lies, which evenly spaced values do not.
#
# Between two nodes, the slope is taken to grow by a constant factor, the cell's `growth`, which
# its two neighbours give. That is monotone, and exact both for a line and for the geometric rise
# out of a spike.

cdef double MOST_GROWTH = 1e15  # in one cell: as much as the digits of a double can show


cdef inline Lattice make_lattice(double spacing, double lowest, double highest) noexcept nogil:
    cdef int middle = <int>ceil(-lowest / spacing - 0.25)
    return Lattice(spacing, middle, middle + 1 + <int>ceil(highest / spacing - 0.25))


cdef inline double node_score(Lattice lattice, double place) noexcept nogil:
    return (place - lattice.middle) * lattice.spacing


cdef inline void set_nodes(Nodes* nodes, Lattice lattice) noexcept nogil:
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


cdef inline double risen_within(double growth, double t) noexcept nogil:
    """The share of a cell's rise that lies before the share t of its width."""
    cdef double straight = t * (1 - 0.5 * (growth - 1) * (1 - t))
    cdef double bent = (lane_exp(t * lane_log(growth)) - 1) / (growth - 1)
    return straight if fabs(growth - 1) < 1e-4 else bent


cdef inline double share_within(
    double start, double end, double growth, double value
) noexcept nogil:
    """The inverse of risen_within, for start < end."""
    cdef double risen = (value - start) / (end - start)
    if fabs(growth - 1) < 1e-4:
        return risen * (1 + 0.5 * (growth - 1) * (1 - risen))
    return log((end - value) / (end - start) + risen * growth) / log(growth)


cdef inline double growth_of(const double* table, int size, int cell) noexcept nogil:
    cdef int i = min(max(cell, 1), size - 3)
    return growth_between(table[i] - table[i - 1], table[i + 2] - table[i + 1])


cdef inline double value_at(const double* table, Lattice lattice, double score) noexcept nogil:
    cdef double place = min(lattice.size - 1.0, max(0.0, score / lattice.spacing + lattice.middle))
    cdef int cell = min(<int>place, lattice.size - 2)
    cdef double risen = risen_within(growth_of(table, lattice.size, cell), place - cell)
    return table[cell] + (table[cell + 1] - table[cell]) * risen


cdef inline double score_of(const double* table, Lattice lattice, double value) noexcept nogil:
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
