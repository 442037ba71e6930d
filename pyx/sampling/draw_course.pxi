# Draws of a course, whose steps and formulas are those of posterior/dropout_moments.pyx.

cdef int MOST_FACTORS = 7  # beyond which two Gamma weights are quicker

cdef enum CourseColumn:
    COURSE_DYING
    COURSE_ALIVE
    COURSE_LEAVING
    COURSE_STAYING


cdef void log_spared(Stream* stream, double struck, double spared, double* out) noexcept nogil:
    """log Beta(spared, struck). A small power of it is far from 0 even where it would underflow."""
    cdef Lane total
    cdef double power
    cdef int i, k
    if spared == 0:
        fill(out, LOG_ZERO)
    elif struck <= MOST_FACTORS and struck == <int>struck:
        fill(out, 0)
        for k in range(<int>struck):  # the product of Beta(spared + k, 1), or U ** (1 / that)
            power = 1 / max(spared + k, 1e-300)
            for i in range(LANES):
                out[i] += power * lane_log(uniform(stream, i))
    elif spared < 0.1:  # above this shape a Gamma weight cannot underflow
        gamma(stream, spared, True, out)
        gamma(stream, struck, True, total)
        add(total, out, True, total)
        for i in range(LANES):
            out[i] -= total[i]
    else:
        beta(stream, spared, struck, out)
        for i in range(LANES):
            out[i] = lane_log(out[i])


cdef void course_step(
    Stream* stream, const double* step, const double* tilt, double ratio, double* inside,
    double* outside, double* lean,
) noexcept nogil:
    cdef Lane logs
    cdef double staying, death_tilt = tilt[0], dropout_tilt = tilt[1]
    cdef int i
    if step[<int>COURSE_DYING] > 0:
        log_spared(stream, step[<int>COURSE_DYING], step[<int>COURSE_ALIVE], logs)
        for i in range(LANES):
            inside[i] *= lane_exp(max(logs[i], -690.0))
            lean[i] += death_tilt * logs[i]
        for i in range(LANES):
            outside[i] *= lane_exp(max(ratio * logs[i], -690.0))
    if step[<int>COURSE_LEAVING] > 0:
        log_spared(stream, step[<int>COURSE_LEAVING], step[<int>COURSE_STAYING], logs)
        for i in range(LANES):
            staying = inside[i] * lane_exp(max(logs[i], -690.0))
            outside[i] += inside[i] - staying
            inside[i] = staying
            lean[i] += dropout_tilt * logs[i]


cdef void run_course(
    Stream* stream, const double[:, :, ::1] steps, const double[::1] payoffs,
    const double[:, :, ::1] tilt, double first_ratio, double second_ratio, double* value,
    double* lean, const int* stop,
) noexcept nogil:
    cdef Lane first_inside, first_outside, second_inside, second_outside, first, second
    cdef Py_ssize_t row
    cdef double payoff
    cdef int i
    fill(value, 0)
    fill(lean, 0)
    fill(first_inside, 1)
    fill(second_inside, 1)
    fill(first_outside, 0)
    fill(second_outside, 0)
    for row in range(steps.shape[0]):
        if stopped(stop, row):
            return
        for i in range(LANES):
            first[i] = first_inside[i] + first_outside[i]
            second[i] = second_inside[i] + second_outside[i]
        course_step(
            stream, &steps[row, 0, 0], &tilt[row, 0, 0], first_ratio, first_inside, first_outside,
            lean,
        )
        course_step(
            stream, &steps[row, 1, 0], &tilt[row, 1, 0], second_ratio, second_inside,
            second_outside, lean,
        )
        if steps[row, 0, <int>COURSE_DYING] > 0 or steps[row, 1, <int>COURSE_DYING] > 0:
            payoff = payoffs[row]
            for i in range(LANES):
                value[i] += payoff * (
                    first[i] * (second_inside[i] + second_outside[i])
                    - second[i] * (first_inside[i] + first_outside[i])
                )


def course(
    const double[:, :, ::1] steps, const double[::1] payoffs, const double[:, :, ::1] tilt,
    double first_ratio, double second_ratio, const uint64_t[::1] key, uint64_t first_draw,
    double[::1] values, double[::1] leans, const int[::1] stop,
):
    """As `posterior.course.Course.draws`. The variates do not depend on the ratios, which are
    finite."""
    cdef Stream stream
    cdef Py_ssize_t batch
    with nogil:
        for batch in range(values.shape[0] // LANES):
            if read_flag(&stop[0]):
                break
            seed(&stream, &key[0], first_draw + batch * LANES)
            run_course(
                &stream, steps, payoffs, tilt, first_ratio, second_ratio, &values[batch * LANES],
                &leans[batch * LANES], &stop[0],
            )
