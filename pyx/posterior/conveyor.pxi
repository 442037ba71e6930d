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
    ALIVE
    PAYOFF
    SHARE
    ODD_U
    EVEN_U

# These fit in single precision. Going beyond them moves no probability by 1e-13.
cdef double FEWEST_ALIVE = 1e-15
cdef double MOST_ALIVE = 1e18


cdef inline int lanes_of(const Real* layers) noexcept nogil:
    """One vector of AVX2. More lanes would idle longer at the start."""
    return STAGE_LANES * sizeof(float) // sizeof(Real)


cdef void deal_stages(
    Conveyor* belt, Real* layers, const Stage* stages, Py_ssize_t count
) noexcept nogil:
    """The last stage goes first. Places that are left over get a share of 0."""
    cdef int i, lanes = lanes_of(layers)
    cdef Py_ssize_t k, depth = (count + lanes - 1) // lanes
    cdef const Stage* stage = stages + count
    cdef Real* layer
    belt.depth, belt.entered = depth, 0
    memset(&layers[depth * STAGE_SIZE * lanes], 0, STAGE_SIZE * lanes * sizeof(Real))
    for i in range(lanes):
        for k in range(depth):
            layer = &layers[k * STAGE_SIZE * lanes + i]
            layer[ODD_U * lanes] = layer[EVEN_U * lanes] = 0
            if i * depth + k < count:
                stage -= 1
                layer[ALIVE * lanes] = <Real>min(max(stage.alive, FEWEST_ALIVE), MOST_ALIVE)
                layer[PAYOFF * lanes], layer[SHARE * lanes] = stage.payoff, stage.share
            else:
                layer[ALIVE * lanes], layer[PAYOFF * lanes], layer[SHARE * lanes] = 1, 0, 0


cdef void load_conveyor(Conveyor* belt, const Stage* stages, Py_ssize_t count) noexcept nogil:
    """`belt` comes with its precision, and with room for the layers."""
    if belt.single:
        deal_stages(belt, <float*>belt.layers, stages, count)
    else:
        deal_stages(belt, <double*>belt.layers, stages, count)


cdef inline void pass_layer(Real* layer, const Real* odd_n, Real* odd, Real* even) noexcept nogil:
    cdef int i, lanes = lanes_of(layer)
    cdef Real* odd_u = &layer[ODD_U * lanes]
    cdef Real* even_u = &layer[EVEN_U * lanes]
    cdef Real alive, payoff, share, n, change, one = 1, two = 2
    for i in range(lanes):
        alive, payoff = layer[ALIVE * lanes + i], layer[PAYOFF * lanes + i]
        share, n = layer[SHARE * lanes + i], odd_n[i]
        change = n / (alive + n) * ((payoff * even_u[i] - odd_u[i]) - odd[i])
        odd_u[i] += two * (odd[i] + change)
        odd[i] += share * change
        n += one
        change = n / (alive + n) * ((payoff * odd_u[i] - even_u[i]) - even[i])
        even_u[i] += two * (even[i] + change)
        even[i] += share * change


cdef void run_layers(Conveyor* belt, Real* layers, double* moments, int terms) noexcept nogil:
    """Until the first pair of moments gets to a lane, all of its numbers stay 0."""
    cdef Real odd_n[STAGE_LANES]
    cdef Real odd[STAGE_LANES]
    cdef Real even[STAGE_LANES]
    cdef Py_ssize_t k
    cdef int i, lanes = lanes_of(layers), in_transit = 2 * (lanes - 1)
    cdef size_t row_size = lanes * sizeof(Real)
    cdef Real* odd_waiting = &layers[belt.depth * STAGE_SIZE * lanes]
    cdef Real* even_waiting = odd_waiting + lanes + 1
    while belt.entered < terms + in_transit:
        if belt.entered <= in_transit:  # a lane starts, from u_0 = 1
            for k in range(belt.depth):
                layers[(k * STAGE_SIZE + EVEN_U) * lanes + belt.entered // 2] = 1
        for i in range(lanes):
            odd_n[i] = max(belt.entered + 1 - 2 * i, 1)
        belt.entered += 2
        odd_waiting[0], even_waiting[0] = moments[belt.entered - 1], moments[belt.entered]
        memcpy(odd, odd_waiting, row_size)
        memcpy(even, even_waiting, row_size)
        for k in range(belt.depth):
            pass_layer(&layers[k * STAGE_SIZE * lanes], odd_n, odd, even)
        memcpy(odd_waiting + 1, odd, row_size)
        memcpy(even_waiting + 1, even, row_size)
        if belt.entered > in_transit:
            moments[belt.entered - in_transit - 1] = odd_waiting[lanes]
            moments[belt.entered - in_transit] = even_waiting[lanes]


cdef void run_conveyor(Conveyor* belt, double* moments, int terms) noexcept nogil:
    """Replace the moments, from where it last stopped up to `terms`, which is even. It reads
    TERMS_IN_TRANSIT more."""
    if belt.single:
        run_layers(belt, <float*>belt.layers, moments, terms)
    else:
        run_layers(belt, <double*>belt.layers, moments, terms)
