# The quantiles of a Beta hazard at a lattice's scores.
#
# The log odds of a Beta have a smooth, log-concave density whatever its shapes. That density is
# integrated between marks that crowd where it turns, and the running integral is inverted.

cdef enum:
    MAX_MARKS = 800  # on each side; the smallest shape, at the finest spacing, needs 600

cdef double SMALLEST_SHAPE = 1e-14  # raising a shape to this moves no probability by 1e-12
cdef double NORMAL_SHAPE = 1e12     # above it the log odds are normal to a skewness of 1e-6
# The marks' error falls with the fourth power of their spacing, so they can be sparser than nodes.
cdef double MARKS_PER_NODE = 0.7
cdef double FINEST_MARKS = 0.2


cdef struct HazardTable:
    double hazard[MAX_NODES]
    double spared[MAX_NODES]  # 1 - hazard, with its own digits


cdef struct Mark:
    double offset  # from the log odds at the centre
    double log_density
    double density
    double slope   # of the log density
    double below   # the integrals on each side
    double above


cdef int march(
    double a, double b, double spacing, double log_least, int direction, Mark* centre
) noexcept nogil:
    """Set marks from the centre outwards, until what lies beyond is negligible. Needs a <= b."""
    cdef double total = a + b, middle = (a + 1) / (total + 2)
    cdef double offset = 0, grown, hazard, spared, curvature, room, least = exp(log_least)
    cdef Mark* mark = centre
    cdef int count
    for count in range(MAX_MARKS):
        grown = expm1(min(offset, 300.0))  # past 300 the hazard is 1 to every digit
        spared = (1 - middle) / (1 + middle * grown)
        hazard = middle * (1 + grown) / (1 + middle * grown)
        mark.offset = offset
        mark.log_density = a * min(offset, 300.0) - total * log1p(middle * grown)
        mark.log_density -= b * max(offset - 300, 0.0)
        mark.density, mark.slope = exp(mark.log_density), a * spared - b * hazard
        # The whole integral is at least 1 / sqrt(a + 1).
        if mark.density * sqrt(a + 1) < -direction * mark.slope * least:
            break
        curvature, room = total * hazard * spared, 1 + fabs(offset) / 3
        offset += direction * spacing / sqrt(
            curvature + mark.slope * mark.slope / 16 + 1 / (room * room)
        )
        mark += direction
    return count


cdef inline double integral_between(const Mark* left, const Mark* right) noexcept nogil:
    """Exact for an exponential, and corrected for the curvature of the log density."""
    cdef double width = right.offset - left.offset, rise = right.log_density - left.log_density
    cdef double mean_density = (
        (right.density - left.density) / rise if fabs(rise) > 1e-4
        else 0.5 * (left.density + right.density)
    )
    return width * mean_density * (1 + (left.slope - right.slope) * width / 12)


cdef void fill_offsets(
    double a, double b, const Nodes* nodes, bint falling, double* offsets
) noexcept nogil:
    """The log odds of Beta(a, b) at each node, less log((a + 1) / (b + 1)). Needs a <= b."""
    cdef Mark marks[2 * MAX_MARKS + 1]
    cdef Mark* centre = &marks[MAX_MARKS]
    cdef double spacing = max(nodes.lattice.spacing / MARKS_PER_NODE, FINEST_MARKS)
    cdef int top = nodes.lattice.size - 1
    cdef double log_lowest = nodes.log_above[top] if falling else nodes.log_below[0]
    cdef double log_highest = nodes.log_below[0] if falling else nodes.log_above[top]
    cdef Mark* first = centre - min(march(a, b, spacing, log_lowest - 2, -1, centre), MAX_MARKS - 1)
    cdef Mark* last = centre + min(march(a, b, spacing, log_highest - 2, 1, centre), MAX_MARKS - 1)
    cdef Mark* mark = first
    first.below, last.above = first.density / first.slope, -last.density / last.slope
    while mark < last:
        mark.above = integral_between(mark, mark + 1)
        mark[1].below = mark.below + mark.above
        mark += 1
    while mark > first:
        mark -= 1
        mark.above += mark[1].above

    cdef double whole = first.below + first.above, wanted, width
    cdef double left = log(mark.below / mark.above), right = log(mark[1].below / mark[1].above)
    cdef int i, rank
    for rank in range(top + 1):  # interpolate against the log odds of the probability
        i = top - rank if falling else rank
        wanted = (nodes.log_below[i] - nodes.log_above[i]) * (-1 if falling else 1)
        while right < wanted and mark + 1 < last:
            mark += 1
            left, right = right, log(mark[1].below / mark[1].above)
        width = (right - left) / whole
        offsets[i] = cubic_between(
            mark.offset, mark[1].offset, width * mark.below * mark.above / mark.density,
            width * mark[1].below * mark[1].above / mark[1].density,
            min(max((wanted - left) / (right - left), 0.0), 1.0),
        )


cdef void fill_hazard_table(
    const Step* step, const Nodes* nodes, bint falling, HazardTable* table
) noexcept nogil:
    """In rising order of the hazard, or in falling order."""
    cdef double offsets[MAX_NODES]
    cdef double dying = max(step.dying, SMALLEST_SHAPE), alive = max(step.alive, SMALLEST_SHAPE)
    cdef double a = min(dying, alive), b = max(dying, alive), odds, log_spared
    cdef double* smaller = &table.hazard[0] if dying <= alive else &table.spared[0]
    cdef double* larger = &table.spared[0] if dying <= alive else &table.hazard[0]
    cdef bint smaller_falls = falling == (dying <= alive)
    cdef int i, size = nodes.lattice.size
    if step.alive == 0:
        for i in range(size):
            table.hazard[i], table.spared[i] = 1, 0
        return
    if dying == 1:  # one death has a closed form
        for i in range(size):
            log_spared = (nodes.log_below[i] if falling else nodes.log_above[i]) / alive
            table.spared[i] = exp(max(log_spared, -200.0))
            table.hazard[i] = 1 - table.spared[i]
        return
    if a > NORMAL_SHAPE:
        for i in range(size):
            offsets[i] = node_score(nodes.lattice, i) * sqrt(1 / a + 1 / b)
            offsets[i] *= -1 if smaller_falls else 1
    else:
        fill_offsets(a, b, nodes, smaller_falls, offsets)
    for i in range(size):
        odds = (a + 1) / (b + 1) * exp(min(max(offsets[i], -200.0), 200.0))
        larger[i] = 1 / (1 + odds)
        smaller[i] = odds * larger[i]
