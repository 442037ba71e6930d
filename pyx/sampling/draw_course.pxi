# Draws of a course, whose steps and formulas are those of posterior/dropout_moments.pyx.

cdef int MOST_FACTORS = 7  # beyond which two Gamma weights are quicker
cdef double SMALL_ODDS = 1e-8  # below which they give log(1 + odds) better than the logarithm does

cdef enum CourseColumn:
    COURSE_DYING
    COURSE_ALIVE
    COURSE_LEAVING
    COURSE_STAYING
    COURSE_COLUMNS


cdef struct Course:
    const double* steps  # by row, group and column
    const double* payoffs
    Py_ssize_t rows
    double first_ratio
    double second_ratio


cdef struct Betas:
    # Where a course gets the logarithms of its random Betas: drawn, or given one after another.
    Stream* stream
    const Lane* given


cdef void draw_log_spared(
    Stream* stream, double struck, double spared, double* out
) noexcept nogil:
    """log Beta(spared, struck). A small power of it is far from 0 even where it would underflow,
    and a large power is far from 1 even where it would round to 1."""
    cdef Lane other, total
    cdef double power, odds
    cdef int i, k
    if struck <= MOST_FACTORS and struck == <int>struck:
        fill(out, 0)
        for k in range(<int>struck):  # the product of Beta(spared + k, 1), or U ** (1 / that)
            power = 1 / max(spared + k, 1e-300)
            for i in range(LANES):
                out[i] += power * lane_log(uniform(stream, i))
    elif spared < 0.1:  # above this shape a Gamma weight cannot underflow
        gamma(stream, spared, True, out)
        gamma(stream, struck, True, other)
        add(other, out, True, total)
        for i in range(LANES):
            odds = lane_exp(min(max(other[i] - out[i], -690.0), 0.0))
            out[i] = -odds if odds < SMALL_ODDS else out[i] - total[i]
    else:
        gamma(stream, spared, False, out)
        gamma(stream, struck, False, other)
        for i in range(LANES):
            odds = other[i] / out[i]
            total[i] = lane_log(1 + odds)
            out[i] = -odds if odds < SMALL_ODDS else -total[i]


cdef inline void log_spared(Betas* betas, double struck, double spared, double* out) noexcept nogil:
    if spared == 0:
        fill(out, LOG_ZERO)
    elif betas.given:
        memcpy(out, betas.given, sizeof(Lane))
        betas.given += 1
    else:
        draw_log_spared(betas.stream, struck, spared, out)


cdef void course_step(
    Betas* betas, const double* step, double ratio, double* inside, double* outside
) noexcept nogil:
    cdef Lane logs
    cdef double staying
    cdef int i
    if step[<int>COURSE_DYING] > 0:
        log_spared(betas, step[<int>COURSE_DYING], step[<int>COURSE_ALIVE], logs)
        for i in range(LANES):
            inside[i] *= lane_exp(max(logs[i], -690.0))
        for i in range(LANES):
            outside[i] *= lane_exp(max(ratio * logs[i], -690.0))
    if step[<int>COURSE_LEAVING] > 0:
        log_spared(betas, step[<int>COURSE_LEAVING], step[<int>COURSE_STAYING], logs)
        for i in range(LANES):
            staying = inside[i] * lane_exp(max(logs[i], -690.0))
            outside[i] += inside[i] - staying
            inside[i] = staying


cdef void run_course(
    const Course* course, Betas* betas, double* value, const int* stop
) noexcept nogil:
    cdef Lane first_inside, first_outside, second_inside, second_outside, first, second
    cdef const double* first_step
    cdef const double* second_step
    cdef Py_ssize_t row
    cdef double payoff
    cdef int i
    fill(value, 0)
    fill(first_inside, 1)
    fill(second_inside, 1)
    fill(first_outside, 0)
    fill(second_outside, 0)
    for row in range(course.rows):
        if stopped(stop, row):
            return
        first_step = &course.steps[2 * row * COURSE_COLUMNS]
        second_step = first_step + <int>COURSE_COLUMNS
        for i in range(LANES):
            first[i] = first_inside[i] + first_outside[i]
            second[i] = second_inside[i] + second_outside[i]
        course_step(betas, first_step, course.first_ratio, first_inside, first_outside)
        course_step(betas, second_step, course.second_ratio, second_inside, second_outside)
        if first_step[<int>COURSE_DYING] > 0 or second_step[<int>COURSE_DYING] > 0:
            payoff = course.payoffs[row]
            for i in range(LANES):
                value[i] += payoff * (
                    first[i] * (second_inside[i] + second_outside[i])
                    - second[i] * (first_inside[i] + first_outside[i])
                )


cdef Course view_of(course) except *:
    """Of a `posterior.course.Course`, which must outlive it. Its ratios are finite."""
    cdef const double[:, :, ::1] steps = course.steps
    cdef const double[::1] payoffs = course.payoffs
    if steps.shape[0] == 0:
        return Course(NULL, NULL, 0, 1, 1)
    return Course(&steps[0, 0, 0], &payoffs[0], steps.shape[0], course.ratios[0], course.ratios[1])


def draw_course(course, uint64_t first_draw, double[::1] values, const int[::1] stop):
    """As `posterior.course.Course.draws`. The variates do not depend on the ratios."""
    cdef const uint64_t[::1] key = course.key
    cdef Course view = view_of(course)
    cdef Stream stream
    cdef Betas betas = Betas(&stream, NULL)
    cdef Py_ssize_t batch
    with nogil:
        for batch in range(values.shape[0] // LANES):
            if read_flag(&stop[0]):
                break
            seed(&stream, &key[0], first_draw + batch * LANES)
            run_course(&view, &betas, &values[batch * LANES], &stop[0])
