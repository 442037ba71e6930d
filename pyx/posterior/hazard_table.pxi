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


cdef struct Marks:
    # Those from `first` to `last` are in use, with the centre at MAX_MARKS.
    int first
    int last
    double offset[2 * MAX_MARKS + 1]  # from the log odds at the centre
    double log_density[2 * MAX_MARKS + 1]
    double density[2 * MAX_MARKS + 1]
    double slope[2 * MAX_MARKS + 1]   # of the log density
    double below[2 * MAX_MARKS + 1]   # the integrals on each side
    double above[2 * MAX_MARKS + 1]
    double log_odds[2 * MAX_MARKS + 1]  # of those


cdef inline double grown_by(double offset) noexcept nogil:
    """exp(offset) - 1, with its own digits near 0. Past 300 the hazard is 1 to every digit."""
    cdef double x = min(max(offset, -300.0), 300.0)
    cdef double series = x * (1 + x * (1.0 / 2 + x * (1.0 / 6 + x * (1.0 / 24 + x * (1.0 / 120)))))
    return series if fabs(x) < 1e-3 else lane_exp(x) - 1


cdef int march(
    double a, double b, double spacing, double log_least, int direction, double* offsets
) noexcept nogil:
    """Place marks from the centre outwards, until what lies beyond is negligible. Needs a <= b.

    The log density is concave, so each step lowers it by at least its length times the slope at
    its start. That bound says when to stop.
    """
    cdef double total = a + b, middle = (a + 1) / (total + 2)
    cdef double offset = 0, ceiling = 0, grown, inverse, hazard, spared, fall, room, step
    # The whole integral is at least 1 / sqrt(a + 1).
    cdef double negligible = log_least - 0.5 * log(a + 1)
    cdef int count
    for count in range(MAX_MARKS):
        offsets[direction * count] = offset
        grown = grown_by(offset)
        inverse = 1 / (1 + middle * grown)
        spared, hazard = (1 - middle) * inverse, middle * (1 + grown) * inverse
        fall = direction * (b * hazard - a * spared)
        if fall > 0 and ceiling < negligible and ceiling < negligible + log(fall):
            break
        room = 1 + fabs(offset) * (1.0 / 3)
        step = spacing * room / sqrt(
            (total * hazard * spared + fall * fall * (1.0 / 16)) * (room * room) + 1
        )
        offset += direction * step
        ceiling -= fall * step
    return count


cdef void set_marks(double a, double b, Marks* marks) noexcept nogil:
    """All but their offsets."""
    cdef double total = a + b, middle = (a + 1) / (total + 2)
    cdef double offset, grown, whole, width, rise, by_logs, by_ends
    cdef int k, first = marks.first, last = marks.last
    for k in range(first, last + 1):
        offset, grown = marks.offset[k], grown_by(marks.offset[k])
        whole = 1 + middle * grown
        # The log of 1 + middle * grown, with what rounding took from that sum.
        marks.log_density[k] = a * min(offset, 300.0) - b * max(offset - 300, 0.0) - total * (
            lane_log(whole) + (middle * grown - (whole - 1)) / whole
        )
        marks.slope[k] = (a * (1 - middle) - b * middle * (1 + grown)) / whole
    for k in range(first, last + 1):
        marks.density[k] = lane_exp(max(marks.log_density[k], -600.0))
    for k in range(first, last):  # each cell: exact for an exponential, and corrected for curvature
        width = marks.offset[k + 1] - marks.offset[k]
        rise = marks.log_density[k + 1] - marks.log_density[k]
        by_logs = (marks.density[k + 1] - marks.density[k]) / rise
        by_ends = 0.5 * (marks.density[k] + marks.density[k + 1])
        marks.above[k] = width * (by_logs if fabs(rise) > 1e-4 else by_ends) * (
            1 + (marks.slope[k] - marks.slope[k + 1]) * width * (1.0 / 12)
        )
    marks.below[first] = marks.density[first] / marks.slope[first]
    marks.above[last] = -marks.density[last] / marks.slope[last]
    for k in range(first, last):
        marks.below[k + 1] = marks.below[k] + marks.above[k]
    for k in range(last - 1, first - 1, -1):
        marks.above[k] += marks.above[k + 1]
    for k in range(first, last + 1):
        marks.log_odds[k] = lane_log(marks.below[k] / marks.above[k])


cdef void fill_offsets(
    double a, double b, const Nodes* nodes, bint falling, double* offsets
) noexcept nogil:
    """The log odds of Beta(a, b) at each node, less log((a + 1) / (b + 1)). Needs a <= b."""
    cdef Marks marks
    cdef double* centre = &marks.offset[MAX_MARKS]
    cdef double spacing = max(nodes.lattice.spacing / MARKS_PER_NODE, FINEST_MARKS)
    cdef int top = nodes.lattice.size - 1
    cdef double log_lowest = nodes.log_above[top] if falling else nodes.log_below[0]
    cdef double log_highest = nodes.log_below[0] if falling else nodes.log_above[top]
    marks.first = MAX_MARKS - march(a, b, spacing, log_lowest - 1, -1, centre)
    marks.last = MAX_MARKS + march(a, b, spacing, log_highest - 1, 1, centre)
    set_marks(a, b, &marks)

    cdef int i, rank, k = marks.first
    cdef double per_whole = 1 / (marks.below[k] + marks.above[k]), wanted, width
    for i in range(marks.first, marks.last + 1):  # the slope of the offset, in the log odds
        marks.slope[i] = marks.below[i] * marks.above[i] / marks.density[i] * per_whole
    for rank in range(top + 1):  # interpolate against the log odds of the probability
        i = top - rank if falling else rank
        wanted = (nodes.log_below[i] - nodes.log_above[i]) * (-1 if falling else 1)
        while marks.log_odds[k + 1] < wanted and k + 1 < marks.last:
            k += 1
        width = marks.log_odds[k + 1] - marks.log_odds[k]
        offsets[i] = cubic_between(
            marks.offset[k], marks.offset[k + 1],
            width * marks.slope[k], width * marks.slope[k + 1],
            min(max((wanted - marks.log_odds[k]) / width, 0.0), 1.0),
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
            table.spared[i] = max(log_spared, -200.0)
        for i in range(size):
            table.spared[i] = lane_exp(table.spared[i])
            table.hazard[i] = 1 - table.spared[i]
        return
    if a > NORMAL_SHAPE:
        for i in range(size):
            offsets[i] = node_score(nodes.lattice, i) * sqrt(1 / a + 1 / b)
            offsets[i] *= -1 if smaller_falls else 1
    else:
        fill_offsets(a, b, nodes, smaller_falls, offsets)
    for i in range(size):
        odds = (a + 1) / (b + 1) * lane_exp(min(max(offsets[i], -200.0), 200.0))
        larger[i] = 1 / (1 + odds)
        smaller[i] = odds * larger[i]
