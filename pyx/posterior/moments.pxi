# The mean and central moments of a walk, in one backward pass; see "Walks" in docs/methods.md.
# Each step's hazard is independent of V_next, so the moments of V follow from those of V_next.

cdef enum:
    SIZE = MAX_ORDER + 1

cdef double CHOOSE[SIZE][SIZE]


cdef void fill_binomials() noexcept nogil:
    cdef int n, k
    for n in range(SIZE):
        CHOOSE[n][0] = 1
        for k in range(1, n + 1):
            CHOOSE[n][k] = CHOOSE[n - 1][k - 1] + CHOOSE[n - 1][k]


fill_binomials()


cdef struct Hazard:
    double mean
    double spared             # 1 - mean, without the subtraction
    double mixed[SIZE][SIZE]  # [j][i] = E[(1 - h) ** j * (h - mean) ** i]


cdef inline void describe(const Step* step, int order, Hazard* h) noexcept nogil:
    cdef double total = step.dying + step.alive
    cdef double* central = h.mixed[0]
    cdef int i, j
    h.mean, h.spared = step.dying / total, step.alive / total
    central[0], central[1] = 1, 0
    for i in range(1, order):
        central[i + 1] = i / (total + i) * (
            (h.spared - h.mean) * central[i] + h.mean * h.spared * central[i - 1]
        )
    for j in range(1, order + 1):
        for i in range(order - j + 1):
            h.mixed[j][i] = h.spared * h.mixed[j - 1][i] - h.mixed[j - 1][i + 1]


cdef inline void widen(const Step* step, Moments* v) noexcept nogil:
    """The support and the largest jump, with this step before the rest."""
    cdef double total = step.dying + step.alive, pull = step.payoff - v.mean
    if step.alive == 0:
        v.low, v.high, v.jump_squared = step.payoff, step.payoff, 0
        return
    v.low, v.high = min(v.low, step.payoff), max(v.high, step.payoff)
    v.jump_squared = max(
        v.jump_squared * (step.alive / total) ** 2,
        (pull * pull + UNUSUAL * UNUSUAL * v.central[2]) / (total * total),
    )


cdef void single_step(const Step* step, int order, Moments* v) noexcept nogil:
    """With d the centred hazard, the centred V is (1 - h) * (centred V_next) + d * pull."""
    cdef Hazard h
    cdef double power[SIZE]
    cdef double total, pull = step.payoff - v.mean
    cdef int j, k
    widen(step, v)
    describe(step, order, &h)
    power[0] = 1
    for k in range(order):
        power[k + 1] = power[k] * pull
    for k in range(order, 1, -1):
        total = power[k] * h.mixed[0][k]
        for j in range(2, k + 1):
            total += CHOOSE[k][j] * power[k - j] * h.mixed[j][k - j] * v.central[j]
        v.central[k] = total
    v.mean = v.mean + h.mean * pull if step.alive else step.payoff


cdef Py_ssize_t quick_steps(const Step* steps, Py_ssize_t count, Moments* v) noexcept nogil:
    """Four moments, from the last step back to one that is all but certain. Returns the number of
    steps left."""
    cdef Four four = four_of(v)
    cdef const Step* step
    while count > 0 and steps[count - 1].alive >= LEAST_ALIVE:
        step = &steps[count - 1]
        if count == 1 or not steps[count - 2].tied:
            if step.dying == 1 and ONE_DEATH_LEAST <= step.alive <= ONE_DEATH_MOST:
                four = after_one_death(four, step.alive, step.payoff)
            else:
                four = after_step(four, step.dying, step.alive, step.payoff)
            count -= 1
        elif steps[count - 2].alive >= LEAST_ALIVE:
            four = after_tie(four, steps[count - 2], step[0])
            count -= 2
        else:
            break
    store_four(four, v)
    return count


cdef void widen_by_tie(const Step* early, const Step* late, Moments* v) noexcept nogil:
    cdef const Step* certain = early if early.alive == 0 else late
    cdef const Step* other = late if early.alive == 0 else early
    cdef double centre = 0.5 * (early.payoff + late.payoff)
    if certain.alive > 0:
        widen(late, v)
        widen(early, v)
    elif other.alive > 0:
        v.low, v.high = min(centre, certain.payoff), max(centre, certain.payoff)
        v.jump_squared = ((v.high - v.low) / (other.dying + other.alive)) ** 2
    else:
        v.low, v.high, v.jump_squared = centre, centre, 0


cdef void tied_steps(const Step* early, const Step* late, int order, Moments* v) noexcept nogil:
    """Two steps at one time. About the centre of their payoffs, which lie `half` either side,
        V = half * (hx - hy) + (1 - hx) (1 - hy) V_next.
    With dx, dy the centred hazards, the centred V gains x_pull * dx + dy * (y_pull + mean * dx).
    """
    cdef Hazard hx, hy
    cdef double power[SIZE]
    cdef double row[SIZE]
    cdef double result[SIZE]
    cdef int i, j, k, q
    widen_by_tie(early, late, v)
    describe(early, order, &hx)
    describe(late, order, &hy)
    cdef double centre = 0.5 * (early.payoff + late.payoff), half = early.payoff - centre
    cdef double mean = v.mean - centre
    cdef double x_pull = half - hy.spared * mean, y_pull = -half - hx.spared * mean
    power[0] = 1
    for k in range(order):
        power[k + 1] = power[k] * x_pull
    for k in range(order + 1):
        result[k] = 0
    for j in range(order + 1):  # the power of the later steps' deviation
        if j == 1:
            continue
        for q in range(order - j + 1):
            row[q] = hx.mixed[j][q]
        for i in range(order - j + 1):  # the power of dy
            for q in range(order - j - i + 1):  # the power of x_pull * dx
                result[j + i + q] += (
                    CHOOSE[j + i + q][j] * CHOOSE[i + q][i]
                    * v.central[j] * hy.mixed[j][i] * power[q] * row[q]
                )
            for q in range(order - j - i):
                row[q] = y_pull * row[q] + mean * row[q + 1]
    for k in range(2, order + 1):
        v.central[k] = result[k]
    v.mean = centre + (half * (hx.mean - hy.mean) + hx.spared * hy.spared * mean)


cdef void start_moments(double value, Moments* moments) noexcept nogil:
    """Those of a constant."""
    cdef int k
    for k in range(SIZE):
        moments.central[k] = k == 0
    moments.mean, moments.low, moments.high, moments.jump_squared = value, value, value, 0


cdef void add_steps(
    const Step* steps, Py_ssize_t count, int order, Moments* moments
) noexcept nogil:
    """Put these steps before the walk that has these moments."""
    order = max(order, <int>QUICK_ORDER)
    while count > 0:
        if order == QUICK_ORDER:
            count = quick_steps(steps, count, moments)
        if count > 1 and steps[count - 2].tied:
            count -= 2
            tied_steps(&steps[count], &steps[count + 1], order, moments)
        elif count > 0:
            count -= 1
            single_step(&steps[count], order, moments)
    # Rounding must not make the moments impossible.
    moments.mean = min(max(moments.mean, moments.low), moments.high)
    moments.central[2] = max(moments.central[2], 0.0)


cdef void add_independent(
    const Moments* term, double weight, int order, Moments* total
) noexcept nogil:
    """Add `weight` times an independent variable to the total."""
    cdef double scaled[SIZE]
    cdef double power = 1
    cdef int j, k
    for k in range(order + 1):
        scaled[k] = power * term.central[k]
        power *= weight
    for k in range(order, 1, -1):
        for j in range(2, k + 1):
            total.central[k] += CHOOSE[k][j] * scaled[j] * total.central[k - j]
    total.mean += weight * term.mean
    total.low += min(weight * term.low, weight * term.high)
    total.high += max(weight * term.low, weight * term.high)
    total.jump_squared = max(total.jump_squared, weight * weight * term.jump_squared)
