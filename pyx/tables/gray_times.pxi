# The distinct times of the cause's events in all groups, a batch at a time, for gray.pxi.
#
# The bits of a time sort like its value, and are compared faster.

cdef struct Upcoming:
    # A group's next few times with an event of the cause. After its last comes an infinite one.
    const Table* table
    Py_ssize_t searched  # rows of the table
    uint64_t times[CHUNK]
    Py_ssize_t place, count
    uint64_t head  # the time at that place


cdef void search_on(Upcoming* upcoming) noexcept nogil:
    """Until it has a time or more. Every time is written, and then kept or not."""
    cdef Table table = upcoming.table[0]
    cdef Py_ssize_t row, start, end = upcoming.searched, count = 0
    while not count and end < table.rows:
        start, end = end, min(end + CHUNK, table.rows)
        for row in range(start, end):
            upcoming.times[count] = to_bits(table.time[row])
            count += table.own[row * table.own_stride] > 0
    if not count:
        upcoming.times[0] = to_bits(INFINITY)
    upcoming.searched, upcoming.place, upcoming.count = end, 0, count


cdef void start_upcoming(const Table* table, Upcoming* upcoming) noexcept nogil:
    upcoming.table, upcoming.searched = table, 0
    search_on(upcoming)
    upcoming.head = upcoming.times[0]


cdef Py_ssize_t next_times(Upcoming* groups, Py_ssize_t count, double* times) noexcept nogil:
    """Returns how many it has put in `times`: a whole batch, unless they are the last."""
    cdef Py_ssize_t k, soonest, size = 0
    cdef uint64_t time, never = to_bits(INFINITY), last = never
    cdef Upcoming* group
    while True:
        soonest, time = 0, groups[0].head
        for k in range(1, count):
            soonest += (k - soonest) * (groups[k].head < time)  # without a branch
            time = min(groups[k].head, time)
        if time == never or (size == BATCH and time != last):
            return size
        size += time != last
        times[size - 1], last = from_bits(time), time
        group = &groups[soonest]
        group.place += 1
        if group.place == group.count:
            search_on(group)
        group.head = group.times[group.place]
