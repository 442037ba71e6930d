# Shortcuts for the usual case of two groups, for gray.pxi.

cdef Py_ssize_t look_up_pair(Group* x, Group* y, double tolerance) noexcept nogil:
    """As next_times and a look_up for each group, in one merge of their rows. It ends with the
    shorter table, since nothing is compared after that."""
    cdef Places in_x, in_y
    cdef Py_ssize_t t = 0, first, i, j, x_moves, y_moves
    cdef uint64_t x_time, y_time
    while t < BATCH:
        refill(x.table, &x.chunk)
        refill(y.table, &y.chunk)
        first, i, j = t, x.chunk.place, y.chunk.place
        if not (x.chunk.at_risk[i] and y.chunk.at_risk[j]):
            break
        while t < BATCH and i < CHUNK and j < CHUNK:
            x_time = to_bits(x.chunk.time[i])
            y_time = snapped(to_bits(y.chunk.time[j]), x_time, tolerance)
            x_moves, y_moves = x_time <= y_time, y_time <= x_time
            in_x.before[t], in_x.after[t] = i, i + x_moves
            in_y.before[t], in_y.after[t] = j, j + y_moves
            # The places are kept if a row that is passed has an event of the cause.
            t += (to_bits(x.chunk.own[i]) * x_moves | to_bits(y.chunk.own[j]) * y_moves) != 0
            i, j = i + x_moves, j + y_moves
        x.chunk.place, y.chunk.place = i, j
        gather(&x.chunk, &in_x, first, t, &x.now)
        gather(&y.chunk, &in_y, first, t, &y.now)
    return t


cdef void apply_to_pair(const Group* groups, Py_ssize_t times, const Totals* totals) noexcept nogil:
    """Two scores are each other's negatives, so one variance is all that is needed."""
    cdef const Group* group
    cdef const Group* other
    cdef double lean, memory, variance = 0
    cdef Py_ssize_t k, t
    for k in range(2):
        group, other, memory = &groups[k], &groups[1 - k], totals.memory[k]
        for t in range(times):
            lean = other.share[t]
            variance += lean * (group.from_memory[t] * memory + group.from_step[t] * lean)
            memory += group.to_memory[t] * lean
        totals.memory[k] = memory
    totals.half[1] -= 2 * variance
