# Where lines through the normal scores of a sum of courses cross a value; see "Lines" in
# docs/methods.md. idpcore/posterior/line_bundles.py lays them out, as a Bundle.
#
# A line is z = across + t * direction, along which the sum rises, and t is standard normal. So it
# lies below the value with the probability Phi(the t at which it crosses). Each lane takes the same
# Sobol point under a shift of its own, and so gives an independent estimate.
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

cdef enum:
    MOST_COURSES = 2   # in a sum
    SECANT_STEPS = 8   # a smooth crossing needs about five; after these, every other step bisects
    MOST_STEPS = 60    # by which the bracket is at its narrowest

cdef double FURTHEST = 7       # a crossing beyond this score is taken at it
# A secant step leaves about its length times the secant's span, or times the change in the slope.
# Where a line flattens, steps are far too short; so the excess must be seen to fall fast as well.
cdef double LAST_STEP = 5e-3
cdef double LAST_ERROR = 2e-5
cdef double FAST_FALL = 0.3
cdef double NARROWEST = 1e-6   # of a bracket
cdef double TIE_PROBE = 1e-4   # over which the flattest line allowed leaves a tie


cdef struct Tables:
    # Functions of x, each at `nodes` evenly spaced points from -reach to reach.
    const double* values
    Py_ssize_t nodes
    double reach


cdef struct Bundle:
    Course courses[MOST_COURSES]
    double signs[MOST_COURSES]
    int terms
    # The random Betas, in the order in which the courses take them. At the score z,
    # log(-log(Beta j)) is offset[j] plus the function table[j] of z.
    Py_ssize_t count
    Tables betas
    const Py_ssize_t* table
    const double* offset
    const double* direction
    double value
    double tied     # a sum this near the value may be on either side, by rounding
    double start    # guesses at the crossing, and at the slope there
    double slope
    const Lane* across  # each Beta's score at t = 0
    Lane* given         # room for its logarithm


cdef struct Search:
    # For one line's crossing.
    double low
    double high
    double last_at
    double last_excess
    double least_excess  # in size
    double slope
    bint done
    bint tied


cdef void look_up(const Tables* tables, Py_ssize_t row, double* x) noexcept nogil:
    """In place, by the cubic through the four nearest nodes."""
    cdef const double* values = &tables.values[row * tables.nodes]
    cdef double middle = 0.5 * (tables.nodes - 1), last = tables.nodes - 3
    cdef double per_unit = middle / tables.reach
    cdef double u, left, rise, bend, next_bend
    cdef int cells[LANES]
    cdef double near[4 * LANES]
    cdef int i
    for i in range(LANES):
        x[i] = min(max(middle + x[i] * per_unit, 1.0), last)
        cells[i] = <int>x[i]
    for i in range(LANES):  # whole blocks, since gathering single numbers is slow
        memcpy(&near[4 * i], &values[cells[i] - 1], 4 * sizeof(double))
    for i in range(LANES):
        u, left, rise = x[i] - cells[i], near[4 * i + 1], near[4 * i + 2] - near[4 * i + 1]
        bend, next_bend = rise - (left - near[4 * i]), (near[4 * i + 3] - near[4 * i + 2]) - rise
        x[i] = left + u * (rise + (u - 1) * (1.0 / 6) * ((2 - u) * bend + (1 + u) * next_bend))


cdef void excess_at(
    const Bundle* bundle, const double* at, double* excess, const int* stop
) noexcept nogil:
    """The sum less the value, at these points of the lines."""
    cdef Betas betas = Betas(NULL, bundle.given)
    cdef Lane z, term
    cdef double share, offset
    cdef Py_ssize_t j
    cdef int i
    for j in range(bundle.count):
        share, offset = bundle.direction[j], bundle.offset[j]
        for i in range(LANES):
            z[i] = bundle.across[j][i] + share * at[i]
        look_up(&bundle.betas, bundle.table[j], z)
        for i in range(LANES):
            bundle.given[j][i] = -lane_exp(min(max(offset + z[i], -690.0), 600.0))
    fill(excess, -bundle.value)
    for j in range(bundle.terms):
        run_course(&bundle.courses[j], &betas, term, stop)
        for i in range(LANES):
            excess[i] += bundle.signs[j] * term[i]


cdef double next_point(
    Search* search, const Bundle* bundle, double at, double excess, int step
) noexcept nogil:
    """A secant step within the bracket, whose ends lie just beyond FURTHEST until tried."""
    if search.tied:  # so far; unless the line stays at the value, it was hit by luck
        search.done, search.tied = True, fabs(excess) <= bundle.tied
        return at - TIE_PROBE
    if fabs(excess) <= bundle.tied:
        search.tied = True
        return at + TIE_PROBE
    if excess < 0:
        search.low = at
    else:
        search.high = at
    cdef double span = at - search.last_at
    cdef double slope = (excess - search.last_excess) / span if step else search.slope
    cdef double point = at - excess / slope if slope > 0 else copysign(FURTHEST, -excess)
    point = min(max(point, -FURTHEST), FURTHEST)
    cdef double length = fabs(point - at)
    search.done = search.high - search.low < NARROWEST or (
        step > 0 and length < LAST_STEP and length * fabs(span) < LAST_ERROR
        and length * fabs(slope - search.slope) < LAST_ERROR * slope
        and fabs(slope - search.slope) < slope and fabs(excess) < FAST_FALL * search.least_excess
    )
    search.last_at, search.last_excess, search.slope = at, excess, slope
    search.least_excess = min(search.least_excess, fabs(excess))
    if search.done:
        return min(max(point, search.low), search.high)
    if not search.low < point < search.high or (step > SECANT_STEPS and step % 2):
        return 0.5 * (search.low + search.high)
    return point


cdef void find_crossings(const Bundle* bundle, double* at, const int* stop) noexcept nogil:
    """A line that meets a tie is given as crossing at minus infinity."""
    cdef Search searches[LANES]
    cdef Lane excess
    cdef double end = FURTHEST + 0.5 * NARROWEST
    cdef int i, step, searching
    for i in range(LANES):
        searches[i] = Search(-end, end, 0, 0, INFINITY, bundle.slope, False, False)
        at[i] = min(max(bundle.start, -FURTHEST), FURTHEST)
    for step in range(MOST_STEPS):
        excess_at(bundle, at, excess, stop)
        searching = 0
        for i in range(LANES):
            if not searches[i].done:
                at[i] = next_point(&searches[i], bundle, at[i], excess[i], step)
                searching += not searches[i].done
        if not searching or read_flag(stop):
            break
    for i in range(LANES):
        at[i] = -INFINITY if searches[i].tied else at[i]


cdef void find_excesses(const Bundle* bundle, double* excess, const int* stop) noexcept nogil:
    cdef Lane at
    fill(at, 0)
    excess_at(bundle, at, excess, stop)


ctypedef void (*Finder)(const Bundle*, double*, const int*) noexcept nogil


cdef Tables tables_of(tables) except *:
    """Of a `numerics.score_tables.Tables`, which must outlive it."""
    cdef const double[:, ::1] values = tables.values
    return Tables(&values[0, 0], values.shape[1], tables.reach)


def shifted_scores(const uint32_t[:, ::1] points, const uint32_t[:, ::1] shifts, by_log_odds):
    """Normal scores, by point, coordinate and lane. `shifts` has a row of lanes a coordinate."""
    if shifts.shape[0] != points.shape[1] or shifts.shape[1] != LANES:
        raise ValueError("the shifts do not match the points")
    cdef Tables table = tables_of(by_log_odds)
    result = np.empty((points.shape[0], points.shape[1], LANES))
    cdef double[:, :, ::1] scores = result
    cdef const uint32_t* shift
    cdef Lane z
    cdef uint32_t point
    cdef double u
    cdef Py_ssize_t j, k
    cdef int i
    with nogil:
        for k in range(points.shape[0]):
            for j in range(points.shape[1]):
                point, shift = points[k, j], &shifts[j, 0]
                for i in range(LANES):  # the 32 bits lead a number from 1 to 2, mid-way in its cell
                    u = from_bits(<uint64_t>(point ^ shift[i]) << 20 | 0x3FF0000000080000ULL)
                    z[i] = lane_log((u - 1) / (2 - u))
                look_up(&table, 0, z)
                memcpy(&scores[k, j, 0], z, sizeof(Lane))
    return result


cdef for_each_line(Finder find, layout, const double[:, :, ::1] across, const int[::1] stop):
    """What is found, by point and lane. `across` is by point, Beta and lane."""
    cdef const Py_ssize_t[::1] table = layout.betas.table
    cdef const double[::1] offset = layout.betas.offset, direction = layout.direction
    cdef Py_ssize_t k, count = table.shape[0]
    if not (0 < len(layout.terms) <= MOST_COURSES and 0 < count == across.shape[1]):
        raise ValueError("the lines do not match the courses")
    cdef double[:, ::1] room = np.empty((count, LANES))
    cdef Bundle bundle
    for k, (sign, course) in enumerate(layout.terms):
        bundle.courses[k], bundle.signs[k] = view_of(course), sign
    bundle.terms, bundle.count = len(layout.terms), count
    bundle.betas, bundle.given = tables_of(layout.betas.tables), <Lane*>&room[0, 0]
    bundle.table, bundle.offset, bundle.direction = &table[0], &offset[0], &direction[0]
    bundle.value, bundle.tied = layout.value, layout.tied
    bundle.start, bundle.slope = layout.start, layout.slope
    result = np.zeros((across.shape[0], LANES))
    cdef double[:, ::1] found = result
    with nogil:
        for k in range(across.shape[0]):
            if read_flag(&stop[0]):
                break
            bundle.across = <const Lane*>&across[k, 0, 0]
            find(&bundle, &found[k, 0], &stop[0])
    return result


def cross_lines(layout, across, stop):
    return for_each_line(find_crossings, layout, across, stop)


def excesses(layout, scores, stop):
    """The sum less the value, at these scores."""
    return for_each_line(find_excesses, layout, scores, stop)
