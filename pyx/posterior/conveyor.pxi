# Carries the Chebyshev moments of a walk through its stages; see "Cosines" in docs/methods.md.
#
# With X the walk scaled to lie from -1 to 1, a stage takes c_n = E[T_n(X)] to c_n + share * change:
#     change = n / (alive + n) * (payoff * u_(n-1) - u_(n-2) - c_n)
#     u_n = u_(n-2) + 2 * (c_n + change),    from u_0 = 1 and u_(-1) = 0
# Each moment needs only those below it. So each lane takes a run of the stages, and works on the
# pair of moments, an odd and an even one, that the lane before it has just finished.

ctypedef fused Real:
    float
    double

# A layer has one stage for each lane, in five rows: where each of them starts.
cdef enum:
    ALIVE = 0
    PAYOFF = STAGE_LANES
    SHARE = 2 * STAGE_LANES
    ODD_U = 3 * STAGE_LANES
    EVEN_U = 4 * STAGE_LANES

# Squares of these fit in single precision. Going beyond them moves no probability by 1e-13.
cdef double FEWEST_ALIVE = 1e-15
cdef double MOST_ALIVE = 1e18


cdef void deal_stages(
    const Stage* stages, Py_ssize_t count, Py_ssize_t depth, Real* layers
) noexcept nogil:
    """The last stage goes first. Places that are left over get a share of 0."""
    cdef Py_ssize_t k, dealt
    cdef const Stage* stage
    cdef Real* layer
    cdef int i
    for k in range(depth):
        layer = &layers[k * LAYER_SIZE]
        for i in range(STAGE_LANES):
            dealt = i * depth + k
            stage = &stages[max(count - 1 - dealt, 0)]
            layer[ALIVE + i], layer[PAYOFF + i] = <Real>min(stage.alive, MOST_ALIVE), stage.payoff
            layer[SHARE + i] = stage.share if dealt < count else 0
        for i in range(STAGE_LANES):
            layer[ALIVE + i] = max(layer[ALIVE + i], <Real>FEWEST_ALIVE)
            layer[ODD_U + i], layer[EVEN_U + i] = 0, 1


cdef void load_conveyor(Conveyor* belt, const Stage* stages, Py_ssize_t count) noexcept nogil:
    """`belt` comes with its precision, and with room for the layers."""
    cdef int i
    belt.depth, belt.terms = (count + STAGE_LANES - 1) // STAGE_LANES, -TERMS_IN_TRANSIT
    for i in range(STAGE_LANES):
        belt.odd[i], belt.even[i] = 0, 0
    if belt.single:
        deal_stages(stages, count, belt.depth, <float*>belt.layers)
    else:
        deal_stages(stages, count, belt.depth, <double*>belt.layers)


cdef inline void pass_layer(
    Real* layer, const Real* odd_n, const Real* even_n, Real* odd, Real* even
) noexcept nogil:
    """The two moments share one division."""
    cdef Real odd_total, even_total, inverse, change, odd_u, one = 1, two = 2
    cdef int i
    for i in range(STAGE_LANES):
        odd_total, even_total = layer[ALIVE + i] + odd_n[i], layer[ALIVE + i] + even_n[i]
        inverse = one / (odd_total * even_total)
        change = (odd_n[i] * even_total * inverse) * (
            layer[PAYOFF + i] * layer[EVEN_U + i] - layer[ODD_U + i] - odd[i]
        )
        layer[ODD_U + i] = odd_u = layer[ODD_U + i] + two * (odd[i] + change)
        odd[i] += layer[SHARE + i] * change
        change = (even_n[i] * odd_total * inverse) * (
            layer[PAYOFF + i] * odd_u - layer[EVEN_U + i] - even[i]
        )
        layer[EVEN_U + i] += two * (even[i] + change)
        even[i] += layer[SHARE + i] * change


cdef void run_layers(Conveyor* belt, Real* layers, double* moments, int terms) noexcept nogil:
    cdef Real odd_n[STAGE_LANES]
    cdef Real even_n[STAGE_LANES]
    cdef Real odd[STAGE_LANES]
    cdef Real even[STAGE_LANES]
    cdef Py_ssize_t k
    cdef int i, entering
    while belt.terms < terms:
        belt.terms += 2
        entering = belt.terms + TERMS_IN_TRANSIT
        belt.odd[0], belt.even[0] = moments[entering - 1], moments[entering]
        for i in range(STAGE_LANES):  # a lane that nothing has reached yet idles at n = 0
            odd_n[i], even_n[i] = max(entering - 2 * i - 1, 0), max(entering - 2 * i, 0)
            odd[i], even[i] = belt.odd[i], belt.even[i]
        for k in range(belt.depth):
            pass_layer(&layers[k * LAYER_SIZE], odd_n, even_n, odd, even)
        for i in range(STAGE_LANES):
            belt.odd[i + 1], belt.even[i + 1] = odd[i], even[i]
        if belt.terms > 0:
            moments[belt.terms - 1] = belt.odd[STAGE_LANES]
            moments[belt.terms] = belt.even[STAGE_LANES]


cdef void run_conveyor(Conveyor* belt, double* moments, int terms) noexcept nogil:
    """Replace the moments, from where it last stopped up to `terms`, which is even. It reads
    TERMS_IN_TRANSIT more."""
    if belt.single:
        run_layers(belt, <float*>belt.layers, moments, terms)
    else:
        run_layers(belt, <double*>belt.layers, moments, terms)
