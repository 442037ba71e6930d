# A probability from the two variables that were combined last, without the table of their result.
#
# Where a rising spike meets a falling one, the result has a cusp that no table follows well. That
# happens at the end value of a walk with a step or two, which is just where a test asks. Each
# variable alone is smooth, so here each is interpolated alone.

cdef int BISECTIONS = 20  # of a diagonal: to 1e-5 in a score


cdef inline double combined_at(
    const Operands* last, Lattice lattice, double along, double across
) noexcept nogil:
    cdef double step_score = (along + across) * M_SQRT1_2
    return value_at(last.shift, lattice, step_score) + (
        value_at(last.factor, lattice, step_score)
        * value_at(last.later, lattice, (along - across) * M_SQRT1_2)
    )


cdef double direct_below(const Table* table, double value) noexcept nogil:
    """P(V < value), for the body."""
    cdef double reach = -node_score(table.lattice, 0), below = 0, total = 0
    cdef double across, low, high, along, weight
    cdef int i
    for i in range(table.lattice.size):
        across, low, high = node_score(table.lattice, i), -reach, reach
        for _ in range(BISECTIONS):
            along = 0.5 * (low + high)
            if combined_at(&table.last, table.lattice, along, across) < value:
                low = along
            else:
                high = along
        weight = normal_density(across)
        below += weight * normal_below(0.5 * (low + high))
        total += weight
    return below / total


cdef double direct_quantile(const Table* table, double below) noexcept nogil:
    """By bisection. Near a cusp at 0 it may take many halvings to find the value's magnitude."""
    cdef double score = normal_score(below, 1 - below), excess, value = 0
    cdef double low = value_at(table.values, table.lattice, score - 0.5)
    cdef double high = value_at(table.values, table.lattice, score + 0.5)
    for _ in range(60):
        value = 0.5 * (low + high)
        excess = direct_below(table, value) - below
        if fabs(excess) < 1e-5:
            break
        low, high = (value, high) if excess < 0 else (low, value)
    return value
