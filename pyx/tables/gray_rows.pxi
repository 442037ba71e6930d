# One group's estimates before each of its rows, for gray.pxi.
#
# They are worked out a chunk of rows at a time, and then looked up. Passing rows one by one as the
# other groups' events require would take branches that cannot be predicted.

cdef enum:
    CHUNK = 64
    LOOK_AHEAD = 4  # times that are compared at once


cdef struct Before:
    double survival
    double per_survival  # 1 / survival, or 0 once that is 0
    double lost          # to the rival causes; with the survival, one minus the incidence
    double rival_noise   # the variance of their hazards so far, each over the share left squared
    double size          # at_risk / survival: as many subjects as would leave these at risk
    double per_size
    double own           # the row's events of the cause


cdef struct Group:
    # Its table: `own` counts the events of the cause, and `events` those of all causes.
    const double* time
    const double* own
    const double* events
    const double* at_risk
    Py_ssize_t rows, own_stride
    # The chunk. Beyond the table its times are infinite, and its sizes 0.
    Py_ssize_t start
    double times[CHUNK + LOOK_AHEAD]
    Before before[CHUNK + 1]
    Py_ssize_t place     # in the chunk, of the first row that has not been passed
    bint has_row         # whether that is at the current time
    double var_drift     # of the error that earlier times leave in its later hazards
    double noise_in_drift  # the rival_noise that this has taken in


cdef inline double tie_factor(double count, double among) noexcept nogil:
    """Less than one event, by weight, has nothing to tie with."""
    return (among - count) / (among - 1) if count > 1 else 1


cdef void fill_chunk(Group* group, Before now) noexcept nogil:
    """`now` holds the estimates before its first row."""
    cdef Py_ssize_t i, row, count = max(min(group.rows - group.start, <Py_ssize_t>CHUNK), 0)
    cdef double at_risk, left, rival, share, per_left
    for i in range(CHUNK + LOOK_AHEAD):
        group.times[i] = group.time[group.start + i] if group.start + i < group.rows else INFINITY
    for i in range(count):
        row = group.start + i
        at_risk, now.own = group.at_risk[row], group.own[row * group.own_stride]
        left, rival, share = at_risk - group.events[row], group.events[row] - now.own, 1 / at_risk
        per_left = 1 / left if left > 0 else 0
        now.size, now.per_size = at_risk * now.per_survival, now.survival * share
        group.before[i] = now
        now.rival_noise += per_left * per_left * rival * tie_factor(rival, at_risk)
        now.lost += now.per_size * rival
        now.survival *= left * share
        now.per_survival *= at_risk * per_left
    now.size = now.per_size = now.own = 0
    for i in range(count, CHUNK + 1):
        group.before[i] = now


cdef inline void pass_rows(Group* group, Py_ssize_t count) noexcept nogil:
    group.place += count
    if group.place >= CHUNK:
        group.start += CHUNK
        group.place -= CHUNK
        fill_chunk(group, group.before[CHUNK])


cdef bint reach_near_tie(Group* group, double now, double tolerance) noexcept nogil:
    """Whether a row is tied with now; those before it are passed."""
    cdef double time = group.times[group.place]
    while time < now and not same_time(time, now, tolerance):
        pass_rows(group, 1)
        time = group.times[group.place]
    return time < INFINITY and same_time(min(time, now), max(time, now), tolerance)


cdef inline void move_to(Group* group, double now, double free, double tolerance) noexcept nogil:
    """Pass the rows before now, and add the noise of their rival events to the drift."""
    cdef double time, noise, earliest = now - 2 * tolerance * now
    cdef const double* times
    cdef int passed = LOOK_AHEAD
    while passed == LOOK_AHEAD:
        times = &group.times[group.place]
        passed = (
            (times[0] < earliest) + (times[1] < earliest) + (times[2] < earliest)
            + (times[3] < earliest)
        )
        pass_rows(group, passed)
    time = group.times[group.place]
    group.has_row = (time <= now) & (time >= now)  # which compiles without a branch
    if (time - now <= 2 * tolerance * time) != group.has_row:
        group.has_row = reach_near_tie(group, now, tolerance)
    noise = group.before[group.place].rival_noise
    group.var_drift += free * free * (noise - group.noise_in_drift)
    group.noise_in_drift = noise
