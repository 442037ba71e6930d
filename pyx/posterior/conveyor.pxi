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

# A layer has a stage for each lane, in these rows. After the last comes a spare one, which
# holds the moments that wait to enter each lane.
cdef enum:
    ALIVE = 0
    PAYOFF = STAGE_LANES
    SHARE = 2 * STAGE_LANES
    ODD_U = 3 * STAGE_LANES
    EVEN_U = 4 * STAGE_LANES
    LAYER_SIZE = STAGE_SIZE * STAGE_LANES

# Squares of these fit in single precision. Going beyond them moves no probability by 1e-13.
cdef double FEWEST_ALIVE = 1e-15
cdef double MOST_ALIVE = 1e18


cdef void deal_stages(
    Conveyor* belt, Real* layers, const Stage* stages, Py_ssize_t count
) noexcept nogil:
    """The last stage goes first. Places that are left over get a share of 0."""
    cdef int i
    cdef Py_ssize_t k, depth = (count + STAGE_LANES - 1) // STAGE_LANES
    cdef const Stage* stage = stages + count
    cdef Real* layer
    belt.depth, belt.entered = depth, 0
    memset(&layers[depth * LAYER_SIZE], 0, LAYER_SIZE * sizeof(Real))
    for i in range(STAGE_LANES):
        for k in range(depth):
            layer = &layers[k * LAYER_SIZE + i]
            layer[ODD_U] = layer[EVEN_U] = 0
            if i * depth + k < count:
                stage -= 1
                layer[ALIVE] = <Real>min(max(stage.alive, FEWEST_ALIVE), MOST_ALIVE)
                layer[PAYOFF], layer[SHARE] = stage.payoff, stage.share
            else:
                layer[ALIVE], layer[PAYOFF], layer[SHARE] = 1, 0, 0


cdef void load_conveyor(Conveyor* belt, const Stage* stages, Py_ssize_t count) noexcept nogil:
    """`belt` comes with its precision, and with room for the layers."""
    if belt.single:
        deal_stages(belt, <float*>belt.layers, stages, count)
    else:
        deal_stages(belt, <double*>belt.layers, stages, count)


cdef inline void pass_layer(Real* layer, const Real* odd_n, Real* odd, Real* even) noexcept nogil:
    """The two parts n / (alive + n) share a division."""
    cdef int i
    cdef Real alive, payoff, share, odd_u, even_u, total, inverse, part, gap, one = 1, two = 2
    for i in range(STAGE_LANES):
        alive, payoff, share = layer[ALIVE + i], layer[PAYOFF + i], layer[SHARE + i]
        odd_u, even_u, total = layer[ODD_U + i], layer[EVEN_U + i], alive + odd_n[i]
        inverse = one / (total * total + total)

        part = (odd_n[i] * total + odd_n[i]) * inverse
        gap = (payoff * even_u - odd_u) - odd[i]
        layer[ODD_U + i] = odd_u = odd_u + two * (odd[i] + part * gap)
        odd[i] += (share * part) * gap

        part += alive * inverse
        gap = (payoff * odd_u - even_u) - even[i]
        layer[EVEN_U + i] = even_u + two * (even[i] + part * gap)
        even[i] += (share * part) * gap


cdef void run_layers(Conveyor* belt, Real* layers, double* moments, int terms) noexcept nogil:
    """Until the first pair of moments gets to a lane, all of its numbers stay 0."""
    cdef Real odd_n[STAGE_LANES]
    cdef Real odd[STAGE_LANES]
    cdef Real even[STAGE_LANES]
    cdef Py_ssize_t k
    cdef int i
    cdef size_t row_size = STAGE_LANES * sizeof(Real)
    cdef Real* odd_waiting = &layers[belt.depth * LAYER_SIZE]
    cdef Real* even_waiting = odd_waiting + STAGE_LANES + 1
    while belt.entered < terms + TERMS_IN_TRANSIT:
        for k in range(belt.depth if belt.entered <= TERMS_IN_TRANSIT else 0):
            layers[k * LAYER_SIZE + EVEN_U + belt.entered // 2] = 1  # u_0, in the lane that starts
        for i in range(STAGE_LANES):
            odd_n[i] = max(belt.entered + 1 - 2 * i, 1)
        belt.entered += 2
        odd_waiting[0], even_waiting[0] = moments[belt.entered - 1], moments[belt.entered]
        memcpy(odd, odd_waiting, row_size)
        memcpy(even, even_waiting, row_size)
        for k in range(belt.depth):
            pass_layer(&layers[k * LAYER_SIZE], odd_n, odd, even)
        memcpy(odd_waiting + 1, odd, row_size)
        memcpy(even_waiting + 1, even, row_size)
        if belt.entered > TERMS_IN_TRANSIT:
            moments[belt.entered - TERMS_IN_TRANSIT - 1] = odd_waiting[STAGE_LANES]
            moments[belt.entered - TERMS_IN_TRANSIT] = even_waiting[STAGE_LANES]


cdef void run_conveyor(Conveyor* belt, double* moments, int terms) noexcept nogil:
    """Replace the moments, from where it last stopped up to `terms`, which is even. It reads
    TERMS_IN_TRANSIT more."""
    if belt.single:
        run_layers(belt, <float*>belt.layers, moments, terms)
    else:
        run_layers(belt, <double*>belt.layers, moments, terms)
