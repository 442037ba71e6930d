# Rewrites steps as stages; see "Cosines" in docs/methods.md.
#
# A stage is one death, h ~ Beta(1, alive), that happens with the chance `share`. It multiplies
# E[(1 - h) ** k] by (1 + k / zero) / (1 + k / alive), where share = 1 - alive / zero.

# A fraction of a death has endless such factors. The first few are taken as they are, and the
# rest in panels of three stages each. These sizes keep its tail within 0.15%, or 1% far out.
cdef int EXACT_FACTORS = 4
cdef double LEAST_PANEL_START = 10
cdef double FIRST_PANEL = 0.3       # its width, as a share of its start
cdef double PANEL_GROWTH = 5
cdef double FINEST_RATE = 1500      # where the last panel starts, at the earliest
cdef double LEAST_FRACTION = 1e-14  # less is what rounding left of a whole number

cdef enum:
    SHORT_RUN = 4       # deaths that are written without a loop
    FRACTION_ROOM = 48  # more stages than a fraction has


cdef struct StageList:
    Stage* stages    # in order of time, with FRACTION_ROOM more than `room`
    Py_ssize_t size  # beyond `room`, the list is incomplete
    Py_ssize_t room
    double centre    # payoffs are scaled about it, to lie from -1 to 1
    double scale


cdef bint open_stages(StageList* out, const Term* term, Py_ssize_t room) noexcept nogil:
    """False if memory ran out; else the caller frees the stages."""
    out.stages = <Stage*>malloc((room + FRACTION_ROOM) * sizeof(Stage))
    out.size, out.room = 0, room
    out.centre = 0.5 * (term.moments.low + term.moments.high)
    out.scale = copysign(2, term.weight) / (term.moments.high - term.moments.low)
    return out.stages != NULL


cdef inline double scaled(const StageList* out, double payoff) noexcept nogil:
    return min(max((payoff - out.centre) * out.scale, -1.0), 1.0)


cdef inline void add_stage(
    StageList* out, double alive, double payoff, double share
) noexcept nogil:
    if out.size <= out.room:
        out.stages[out.size] = Stage(alive, scaled(out, payoff), share)
        out.size += 1


cdef void fill_pade_nodes(double fraction, double* nodes) noexcept nogil:
    """The roots of the third Jacobi polynomial with the parameters -fraction and fraction, rising
    from 0 to 1."""
    cdef double radius = sqrt((9 - fraction * fraction) / 45)
    cdef double angle = acos(-fraction / (6 * radius))
    cdef int i
    for i in range(3):
        nodes[2 - i] = 0.5 + fraction / 6 + radius * cos((angle - 2 * M_PI * i) / 3)


cdef void add_fraction(StageList* out, double fraction, double alive, double payoff) noexcept nogil:
    cdef double nodes[3]
    cdef int i = 0
    while i < EXACT_FACTORS or alive < LEAST_PANEL_START:
        add_stage(out, alive, payoff, fraction / (alive + fraction))
        alive += 1
        i += 1
    # The rest come to (1 + k / start) ** -fraction. A panel is Pade's approximant to a part of it.
    cdef double start = alive - 0.5 * (1 - fraction)
    start += (1 - fraction * fraction) / (12 * start)
    cdef double width = FIRST_PANEL * start, last = max(FINEST_RATE, PANEL_GROWTH * start)
    cdef double near, far = 1 / start, pole, zero  # as inverse rates
    fill_pade_nodes(fraction, nodes)
    while far > 0:
        near, far = far, 1 / (start + width) if start < last else 0
        for i in range(3):
            pole, zero = far + (near - far) * nodes[i], near - (near - far) * nodes[2 - i]
            add_stage(out, 1 / pole, payoff, 1 - zero / pole)
        start += width
        width *= PANEL_GROWTH


cdef inline void add_deaths(
    StageList* out, double dying, double alive, double payoff
) noexcept nogil:
    """Beta(dying, alive) is a run of single deaths, and perhaps a fraction of one."""
    if not dying <= out.room - out.size:
        out.size = out.room + 1
        return
    cdef Stage* stages = &out.stages[out.size]
    cdef Py_ssize_t j, whole = <Py_ssize_t>dying
    cdef double unit_payoff = scaled(out, payoff)
    for j in range(SHORT_RUN):  # whether or not they are kept, which cannot be predicted
        stages[j] = Stage(alive + j, unit_payoff, 1)
    for j in range(SHORT_RUN, whole):
        stages[j] = Stage(alive + j, unit_payoff, 1)
    out.size += whole
    if dying - whole > LEAST_FRACTION * dying:
        add_fraction(out, dying - whole, alive + whole, payoff)


cdef void add_cut(
    StageList* out, const Step* cut, const Step* other, double before
) noexcept nogil:
    """A tie, with so many of one step's deaths before the other step and the rest after it."""
    add_deaths(out, before, cut.alive + (cut.dying - before), cut.payoff)
    add_deaths(out, other.dying, other.alive, other.payoff)
    add_deaths(out, cut.dying - before, cut.alive, cut.payoff)


cdef void add_quick_halves(StageList* out, const Step* cut, const Step* other) noexcept nogil:
    """Halves of an odd number of deaths, without fractions. The middle death is exactly three
    stages, one of which has half its mean and half its variance."""
    cdef double half = floor(0.5 * cut.dying), middle = cut.alive + half, zero = 4 * middle + 3
    cdef double pole = middle + (middle + 1) * (2 * middle + 1) / (6 * middle + 5)
    add_deaths(out, half, middle + 1, cut.payoff)
    add_stage(out, pole, cut.payoff, 1 - pole / zero)
    add_deaths(out, other.dying, other.alive, other.payoff)
    add_stage(out, middle, cut.payoff, 1 - middle / pole)
    add_stage(out, zero, cut.payoff, 1)
    add_deaths(out, half, cut.alive, cut.payoff)


cdef inline bint is_certain(const Step* step) noexcept nogil:
    """It, or its partner in a tie."""
    return step.alive == 0 or (step.tied and step[1].alive == 0)


cdef double add_certain(StageList* out, const Step* step) noexcept nogil:
    """Returns the value that the walk ends on. Whoever dies beside a certain step ties."""
    if not step.tied:
        return step.payoff
    cdef const Step* certain = &step[step.alive > 0]
    cdef const Step* other = &step[step.alive == 0]
    cdef double centre = 0.5 * (certain.payoff + other.payoff)
    if other.alive == 0:
        return centre
    add_deaths(out, other.dying, other.alive, centre)
    return certain.payoff
