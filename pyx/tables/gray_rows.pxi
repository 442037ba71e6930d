# One group's estimates before each of a batch of times, for gray.pxi.
#
# They are worked out a chunk of rows at a time, and then looked up. Each loop does one thing only,
# so that it is either vectorised or short, and has no branch that cannot be predicted.

cdef extern from *:
    """
    #ifdef __GNUC__  /* without the asm, GCC drops a function that only prefetches */
    #define prefetch(address) { __builtin_prefetch(address, 0, 2); __asm__ __volatile__(""); }
    #else
    #define prefetch(address)
    #endif
    """
    void prefetch(const void* address) nogil


cdef enum:
    LINE = 8     # doubles in a line of the cache
    CHUNK = 128  # rows
    BATCH = 64   # times


cdef struct Chunk:
    # Before each row, and the last entry after them all. Beyond the table the times are infinite,
    # and nobody is at risk.
    Py_ssize_t start
    Py_ssize_t place  # of the first row that has not been passed
    double time[CHUNK]
    double at_risk[CHUNK]
    double own[CHUNK]  # the row's events of the cause
    Py_ssize_t has_own[CHUNK]  # 1 or 0
    double survival[CHUNK + 1]
    double lost[CHUNK + 1]         # to the rival causes; with the survival, one minus the incidence
    double rival_noise[CHUNK + 1]  # the variance of their hazards, each over the share left squared


cdef struct Batch:
    # As in Chunk, at each time.
    double at_risk[BATCH]
    double own[BATCH]
    double survival[BATCH]
    double survival_after[BATCH]
    double lost[BATCH]
    double rival_noise[BATCH]


cdef struct Places:
    # In a chunk, for each time of a batch. They differ if a row has that time.
    int before[BATCH]
    int after[BATCH]


cdef struct Table:
    # `own` counts the events of the cause, and `events` those of all causes.
    const double* time
    const double* own
    const double* events
    const double* at_risk
    Py_ssize_t rows, own_stride


cdef inline double tie_factor(double count, double among) noexcept nogil:
    """Less than one event, by weight, has nothing to tie with."""
    cdef double factor = (among - count) / (among - 1)
    return factor if count > 1 else 1.0


cdef inline double over(double top, double bottom) noexcept nogil:
    """0 where the bottom is."""
    cdef double ratio = top / bottom
    return ratio if bottom > 0 else 0.0


cdef inline void prefetch_rows(const Table* table, Py_ssize_t row) noexcept nogil:
    """A line's worth. Chunks are read in bursts, which the CPU does not foresee."""
    cdef Py_ssize_t line
    if row + LINE <= table.rows:
        prefetch(&table.time[row])
        prefetch(&table.events[row])
        prefetch(&table.at_risk[row])
        for line in range(min(table.own_stride, <Py_ssize_t>LINE)):
            prefetch(&table.own[row * table.own_stride + line * LINE])


cdef void fill_chunk(const Table* table, Chunk* chunk) noexcept nogil:
    """From its `start`, going on from the estimates that end it now."""
    cdef Py_ssize_t i, line, count = max(min(table.rows - chunk.start, <Py_ssize_t>CHUNK), 0)
    cdef Py_ssize_t start = chunk.start if count else 0, stride = table.own_stride
    cdef const double* time = &table.time[start]
    cdef const double* events = &table.events[start]
    cdef const double* risk = &table.at_risk[start]
    cdef const double* own = &table.own[start * stride]
    cdef double spared[CHUNK]
    cdef double rival_hazard[CHUNK]
    cdef double noise[CHUNK]
    cdef double at_risk, left, rival, per_at_risk
    for i in range(count):
        chunk.time[i], chunk.at_risk[i], chunk.own[i] = time[i], risk[i], own[i * stride]
    for i in range(count):
        at_risk, per_at_risk = chunk.at_risk[i], 1 / chunk.at_risk[i]
        left, rival = at_risk - events[i], events[i] - chunk.own[i]
        chunk.has_own[i] = 1 if chunk.own[i] > 0 else 0
        spared[i], rival_hazard[i] = left * per_at_risk, rival * per_at_risk
        # That is rival * tie_factor(rival, at_risk) / left ** 2, in one division.
        noise[i] = over(
            rival * (at_risk - rival if rival > 1 else 1.0),
            left * left * (at_risk - 1 if rival > 1 else 1.0),
        )
    for i in range(count, CHUNK):
        chunk.time[i], chunk.at_risk[i], chunk.own[i], chunk.has_own[i] = INFINITY, 0, 0, 0
        spared[i], rival_hazard[i], noise[i] = 1, 0, 0
    cdef double survival = chunk.survival[CHUNK], lost = chunk.lost[CHUNK]
    cdef double rival_noise = chunk.rival_noise[CHUNK]
    for line in range(CHUNK // LINE):
        prefetch_rows(table, start + CHUNK + line * LINE)
        for i in range(line * LINE, line * LINE + LINE):
            chunk.survival[i], chunk.lost[i], chunk.rival_noise[i] = survival, lost, rival_noise
            lost += survival * rival_hazard[i]
            survival *= spared[i]
            rival_noise += noise[i]
    chunk.survival[CHUNK], chunk.lost[CHUNK], chunk.rival_noise[CHUNK] = survival, lost, rival_noise
    chunk.place = 0


cdef void start_chunks(const Table* table, Chunk* chunk) noexcept nogil:
    chunk.start = 0
    chunk.survival[CHUNK], chunk.lost[CHUNK], chunk.rival_noise[CHUNK] = 1, 0, 0
    fill_chunk(table, chunk)


cdef inline void refill(const Table* table, Chunk* chunk) noexcept nogil:
    if chunk.place == CHUNK:
        chunk.start += CHUNK
        fill_chunk(table, chunk)


# Times are compared by their bits, which sort like the values and are faster.

cdef inline uint64_t reach_of(double tolerance) noexcept nogil:
    """The bits of tied times differ by no more."""
    return <uint64_t>(tolerance * 2.0 ** 54) + 1


cdef inline bint are_apart(uint64_t time, uint64_t other, double tolerance) noexcept nogil:
    """True only if they are not tied. If `time` is much the earlier, the sum wraps around."""
    return time - other + reach_of(tolerance) > 2 * reach_of(tolerance)


cdef inline uint64_t snapped(uint64_t time, uint64_t other, double tolerance) noexcept nogil:
    """`other` if they are tied, else `time`."""
    if min(time - other - 1, other - time - 1) < reach_of(tolerance):  # not if they are equal
        if same_time(from_bits(min(time, other)), from_bits(max(time, other)), tolerance):
            return other
    return time


cdef inline void gather(
    const Chunk* chunk, const Places* places, Py_ssize_t first, Py_ssize_t end, Batch* out
) noexcept nogil:
    cdef Py_ssize_t t, row, after
    for t in range(first, end):
        row, after = places.before[t], places.after[t]
        out.at_risk[t], out.own[t] = chunk.at_risk[row], chunk.own[row] * (after - row)
        out.survival[t], out.survival_after[t] = chunk.survival[row], chunk.survival[after]
        out.lost[t], out.rival_noise[t] = chunk.lost[row], chunk.rival_noise[row]


cdef void look_up(
    const Table* table, Chunk* chunk, const double* times, Py_ssize_t count, double tolerance,
    Batch* out,
) noexcept nogil:
    """The times rise, and come after those of the last call."""
    cdef Places places
    cdef Py_ssize_t t = 0, first, place
    cdef uint64_t time, now
    while t < count:
        refill(table, chunk)
        first, place = t, chunk.place
        while t < count and place < CHUNK:
            now = to_bits(times[t])
            time = snapped(to_bits(chunk.time[place]), now, tolerance)
            places.before[t] = place
            place += time <= now
            places.after[t] = place
            t += time >= now
        chunk.place = place
        gather(chunk, &places, first, t, out)
