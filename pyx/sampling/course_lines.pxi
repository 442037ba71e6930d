# Where lines through the normal scores of a sum of courses cross a value; see "Lines" in
# docs/methods.md. idpcore/posterior/course_lines.py lays them out, as a Bundle.
#
# A line is z = across + t * direction, along which the sum rises, and t is standard normal. So it
# lies below the value with the probability Phi(the t at which it crosses). Each lane takes the same
# Sobol point under a shift of its own, and so gives an independent estimate.
from libc.math cimport INFINITY, M_SQRT1_2, erfc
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
    Tables scores   # one function: the normal score at some log odds
    double value
    double tied     # a sum this near the value may be on either side, by rounding
    double start    # guesses at the crossing, and at the slope there
    double slope
    Lane* across    # room for each Beta's score at t = 0, and for its logarithm
    Lane* given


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


cdef void place_lines(
    const Bundle* bundle, const uint32_t* point, const uint32_t* shifts
) noexcept nogil:
    """Through the shifted point. `shifts` has a row of lanes for each Beta."""
    cdef Lane along, z
    cdef double u, share
    cdef uint64_t bits
    cdef Py_ssize_t j
    cdef int i
    fill(along, 0)
    for j in range(bundle.count):
        for i in range(LANES):  # the 32 bits lead a number from 1 to 2, in the middle of its cell
            bits = point[j] ^ shifts[j * LANES + i]
            u = from_bits(bits << 20 | 0x3FF0000000080000ULL)
            z[i] = lane_log((u - 1) / (2 - u))
        look_up(&bundle.scores, 0, z)
        share = bundle.direction[j]
        for i in range(LANES):
            along[i] += share * z[i]
        memcpy(bundle.across[j], z, sizeof(Lane))
    for j in range(bundle.count):
        share = bundle.direction[j]
        for i in range(LANES):
            bundle.across[j][i] -= share * along[i]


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


cdef int find_crossings(const Bundle* bundle, double* at, const int* stop) noexcept nogil:
    """Returns how many lines met a tie. Those are given as crossing at -FURTHEST."""
    cdef Search searches[LANES]
    cdef Lane excess
    cdef double end = FURTHEST + 0.5 * NARROWEST
    cdef int i, step, searching, tied = 0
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
        tied += searches[i].tied
        at[i] = -FURTHEST if searches[i].tied else at[i]
    return tied


def cross_lines(
    terms, layout, double value, const uint32_t[:, ::1] points, bint aiming, const int[::1] stop
):
    """(crossings, across, tied) for the lines through these points, which have a column a Beta.
    `crossings` has a row a point and a column a lane. If `aiming`, `across` is the sum, over the
    lines, of the scores at t = 0 times the line's probability less that at the start."""
    cdef const double[:, ::1] betas = layout.betas.values, scores = layout.scores.values
    cdef const Py_ssize_t[::1] table = layout.table
    cdef const double[::1] offset = layout.offset, direction = layout.direction
    cdef const uint32_t[:, ::1] shifts = layout.shifts
    cdef Py_ssize_t j, k, count = table.shape[0], tied = 0
    if not (0 < len(terms) <= MOST_COURSES and 0 < count == points.shape[1]):
        raise ValueError("the points do not match the courses")
    cdef double[:, :, ::1] room = np.empty((2, count, LANES))
    cdef Bundle bundle
    for k, (sign, course) in enumerate(terms):
        bundle.courses[k], bundle.signs[k] = view_of(course), sign
    bundle.terms, bundle.count, bundle.value, bundle.tied = len(terms), count, value, layout.tied
    bundle.betas = Tables(&betas[0, 0], betas.shape[1], layout.betas.reach)
    bundle.scores = Tables(&scores[0, 0], scores.shape[1], layout.scores.reach)
    bundle.table, bundle.offset, bundle.direction = &table[0], &offset[0], &direction[0]
    bundle.start, bundle.slope = layout.start, layout.slope
    bundle.across, bundle.given = <Lane*>&room[0, 0, 0], <Lane*>&room[1, 0, 0]
    result, sums = np.zeros((points.shape[0], LANES)), np.zeros((count if aiming else 0, LANES))
    cdef double[:, ::1] crossings = result, across = sums
    cdef double at_start = 0.5 * erfc(-M_SQRT1_2 * bundle.start)
    cdef Lane gain
    cdef int i
    with nogil:
        for k in range(points.shape[0]):
            if read_flag(&stop[0]):
                break
            place_lines(&bundle, &points[k, 0], &shifts[0, 0])
            tied += find_crossings(&bundle, &crossings[k, 0], &stop[0])
            if not aiming:
                continue
            for i in range(LANES):
                gain[i] = 0.5 * erfc(-M_SQRT1_2 * crossings[k, i]) - at_start
            for j in range(count):
                for i in range(LANES):
                    across[j, i] += gain[i] * bundle.across[j][i]
    return result, sums, tied
