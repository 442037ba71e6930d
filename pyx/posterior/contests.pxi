# Four moments of many contests at once, one in each lane: both bounds of several splits.
#
# They split one cohort and have no late entry, so at each row all take one step, or one tie. A
# contest leaves the lanes for a place that has more: an atom, or the end of its own follow-up.

cdef int FEWEST_IN_LANES = 6  # fewer contests are quicker one at a time


cdef struct Lanes:
    # A Four in each lane.
    double mean[CONTESTS_AT_ONCE]
    double m2[CONTESTS_AT_ONCE]
    double m3[CONTESTS_AT_ONCE]
    double m4[CONTESTS_AT_ONCE]
    double low[CONTESTS_AT_ONCE]
    double high[CONTESTS_AT_ONCE]
    double jump_squared[CONTESTS_AT_ONCE]
    # Own's counts in the row in hand.
    double dying[CONTESTS_AT_ONCE]
    double survivors[CONTESTS_AT_ONCE]
    double prior_alive[CONTESTS_AT_ONCE]


cdef struct Row:
    # Of both groups together, and the rival's prior.
    double dying
    double survivors
    double rival_s


cdef inline Four from_lane(const Lanes* v, int i) noexcept nogil:
    return Four(v.mean[i], v.m2[i], v.m3[i], v.m4[i], v.low[i], v.high[i], v.jump_squared[i])


cdef inline void to_lane(Four four, Lanes* v, int i) noexcept nogil:
    v.mean[i], v.m2[i], v.m3[i], v.m4[i] = four.mean, four.m2, four.m3, four.m4
    v.low[i], v.high[i], v.jump_squared[i] = four.low, four.high, four.jump_squared


cdef void step_lanes(Lanes* v, Row row) noexcept nogil:
    """For a row with one death."""
    cdef double own_alive, rival_alive, alive
    cdef int i
    for i in range(CONTESTS_AT_ONCE):
        own_alive = v.survivors[i] + v.prior_alive[i]
        rival_alive = (row.survivors - v.survivors[i]) + row.rival_s
        alive = own_alive if v.dying[i] > 0 else rival_alive
        to_lane(after_one_death(from_lane(v, i), alive, 0.5 - v.dying[i]), v, i)


cdef void tie_lanes(Lanes* v, Row row) noexcept nogil:
    cdef Step rival, own
    cdef int i
    for i in range(CONTESTS_AT_ONCE):
        rival = Step(
            row.dying - v.dying[i], (row.survivors - v.survivors[i]) + row.rival_s, 0.5, True
        )
        own = Step(v.dying[i], v.survivors[i] + v.prior_alive[i], -0.5, False)
        own.alive = own.alive if own.dying > 0 else 1.0  # or with nobody left it would be 0 / 0
        to_lane(after_tie(from_lane(v, i), rival, own), v, i)


cdef Py_ssize_t unusual_before(const Walk* walk, Py_ssize_t place) noexcept nogil:
    """The last place before this one that the lanes cannot take; -1 if there is none."""
    cdef Py_ssize_t atom, found = -1
    if walk.followed - 1 < place:  # own's last row may leave nobody alive
        found = walk.followed if walk.followed < place else walk.followed - 1
    for atom in range(walk.prior.size):
        if walk.prior.place[atom] < place:
            found = max(found, walk.prior.place[atom])
    return found


cdef double alive_from(const Walk* walk, Py_ssize_t place) noexcept nogil:
    """The prior mass that dies at this place or later."""
    cdef double mass = 0
    cdef Py_ssize_t atom
    for atom in range(walk.prior.size - 1, -1, -1):
        mass += walk.prior.mass[atom] if walk.prior.place[atom] >= place else 0
    return mass


cdef void take_place(const Walk* walk, Py_ssize_t place, Moments* moments) noexcept nogil:
    cdef Step steps[4]
    cdef Py_ssize_t count = read_place(walk, place, steps)
    add_steps(steps, count, QUICK_ORDER, moments)


cdef void contest_moments(const Walk* walks, int count, Moments* moments) noexcept nogil:
    """As walk_moments of each, for counts of whole subjects."""
    cdef Lanes lanes
    cdef Row row
    cdef const double* deaths[CONTESTS_AT_ONCE]
    cdef const double* survivors[CONTESTS_AT_ONCE]
    cdef Py_ssize_t unusual[CONTESTS_AT_ONCE]
    cdef Py_ssize_t k, nearest = -1, rows = walks[0].rows
    cdef int i
    # The rival's prior may be all that is left of it.
    if count < FEWEST_IN_LANES or not ONE_DEATH_LEAST <= walks[0].rival.s <= ONE_DEATH_MOST:
        for i in range(count):
            walk_moments(&walks[i], QUICK_ORDER, &moments[i])
        return
    memset(&lanes, 0, sizeof(Lanes))
    row.rival_s = walks[0].rival.s
    for i in range(CONTESTS_AT_ONCE):  # lanes that are left over copy the last contest's counts
        deaths[i] = walks[min(i, count - 1)].own.deaths
        survivors[i] = walks[min(i, count - 1)].own.survivors
    for i in range(count):
        start_moments(walks[i].end, &moments[i])
        take_place(&walks[i], rows, &moments[i])
        to_lane(four_of(&moments[i]), &lanes, i)
        lanes.prior_alive[i] = alive_from(&walks[i], rows)
        unusual[i] = unusual_before(&walks[i], rows)
        nearest = max(nearest, unusual[i])
    for k in range(rows - 1, -1, -1):
        for i in range(count if k == nearest else 0):
            if unusual[i] == k:
                store_four(from_lane(&lanes, i), &moments[i])
                take_place(&walks[i], k, &moments[i])
        for i in range(CONTESTS_AT_ONCE):
            lanes.dying[i], lanes.survivors[i] = deaths[i][k], survivors[i][k]
        row.dying = lanes.dying[0] + walks[0].rival.deaths[k]
        row.survivors = lanes.survivors[0] + walks[0].rival.survivors[k]
        if row.dying == 1:
            step_lanes(&lanes, row)
        else:
            tie_lanes(&lanes, row)
        if k == nearest:
            nearest = -1
            for i in range(count):
                if unusual[i] == k:
                    to_lane(four_of(&moments[i]), &lanes, i)
                    lanes.prior_alive[i] = alive_from(&walks[i], k)
                    unusual[i] = unusual_before(&walks[i], k)
                nearest = max(nearest, unusual[i])
    for i in range(count):
        store_four(from_lane(&lanes, i), &moments[i])
        add_steps(NULL, 0, QUICK_ORDER, &moments[i])  # which mends what rounding made impossible
