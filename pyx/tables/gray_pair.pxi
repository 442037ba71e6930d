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
            x_time, y_time = to_bits(x.chunk.time[i]), to_bits(y.chunk.time[j])
            if are_apart(x_time, y_time, tolerance):
                x_moves = x_time < y_time
                y_moves = 1 - x_moves
            else:
                y_time = snapped(y_time, x_time, tolerance)
                x_moves, y_moves = x_time <= y_time, y_time <= x_time
            in_x.before[t], in_x.after[t] = i, i + x_moves
            in_y.before[t], in_y.after[t] = j, j + y_moves
            # The places are kept if a row that is passed has an event of the cause.
            t += (x.chunk.has_own[i] & x_moves) | (y.chunk.has_own[j] & y_moves)
            i, j = i + x_moves, j + y_moves
        x.chunk.place, y.chunk.place = i, j
        gather(&x.chunk, &in_x, first, t, &x.now)
        gather(&y.chunk, &in_y, first, t, &y.now)
    return t


cdef void apply_to_pair(const Group* groups, Py_ssize_t times, const Totals* totals) noexcept nogil:
    """Two scores are each other's negatives, so one variance is all that is needed."""
    cdef const Group* x = &groups[0]
    cdef const Group* y = &groups[1]
    cdef double x_memory = totals.memory[0], y_memory = totals.memory[1], variance = 0
    cdef Py_ssize_t t
    for t in range(times):  # each group leans on the score by the other's share
        variance += (
            y.share[t] * (x.from_memory[t] * x_memory + x.from_step[t] * y.share[t])
            + x.share[t] * (y.from_memory[t] * y_memory + y.from_step[t] * x.share[t])
        )
        x_memory += x.to_memory[t] * y.share[t]
        y_memory += y.to_memory[t] * x.share[t]
    totals.memory[0], totals.memory[1] = x_memory, y_memory
    totals.half[1] -= 2 * variance
