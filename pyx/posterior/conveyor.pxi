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
    ODD_PART   # n / (alive + n)
    EVEN_PART

# Squares of these fit in single precision. Going beyond them moves no probability by 1e-13.
cdef double FEWEST_ALIVE = 1e-15
cdef double MOST_ALIVE = 1e18


cdef inline int lanes_of(const Real* layers) noexcept nogil:
    """Eight, unless one vector holds more."""
    return max(8, VECTOR_BYTES // <int>sizeof(Real))


cdef void deal_stages(
    Conveyor* belt, Real* layers, const Stage* stages, Py_ssize_t count
) noexcept nogil:
    """The last stage goes first. Places that are left over get a share of 0."""
    cdef int i, lanes = lanes_of(layers)
    cdef Py_ssize_t k, depth = (count + lanes - 1) // lanes
    cdef const Stage* stage = stages + count
    cdef Real* layer
    belt.depth, belt.entered = depth, -2
    memset(layers, 0, (depth + 1) * lanes * STAGE_SIZE * sizeof(Real))
    for k in range(depth):
        layer = &layers[k * lanes * STAGE_SIZE]
        for i in range(lanes):
            layer[ALIVE * lanes + i], layer[EVEN_U * lanes + i] = 1, 1
    for i in range(lanes):
        for k in range(min(depth, count - i * depth)):
            stage -= 1
            layer = &layers[k * lanes * STAGE_SIZE + i]
            layer[ALIVE * lanes] = <Real>min(max(stage.alive, FEWEST_ALIVE), MOST_ALIVE)
            layer[PAYOFF * lanes], layer[SHARE * lanes] = stage.payoff, stage.share


cdef void load_conveyor(Conveyor* belt, const Stage* stages, Py_ssize_t count) noexcept nogil:
    """`belt` comes with its precision, and with room for the layers."""
    if belt.single:
        deal_stages(belt, <float*>belt.layers, stages, count)
    else:
        deal_stages(belt, <double*>belt.layers, stages, count)


cdef inline void pass_layer(
    Real* layer, const Real* odd_n, const Real* even_n, Real* odd, Real* even
) noexcept nogil:
    """The two n are those of the next pair of moments. Their parts share a division, and are found
    one pass ahead, so that nothing waits for it."""
    cdef int i, lanes = lanes_of(layer)
    cdef Real payoff, share, odd_u, even_u, change, odd_total, even_total, inverse, one = 1, two = 2
    for i in range(lanes):
        payoff, share = layer[PAYOFF * lanes + i], layer[SHARE * lanes + i]
        odd_u, even_u = layer[ODD_U * lanes + i], layer[EVEN_U * lanes + i]
        change = layer[ODD_PART * lanes + i] * (payoff * even_u - odd_u - odd[i])
        layer[ODD_U * lanes + i] = odd_u = odd_u + two * odd[i] + two * change
        odd[i] += share * change
        change = layer[EVEN_PART * lanes + i] * (payoff * odd_u - even_u - even[i])
        layer[EVEN_U * lanes + i] = even_u + two * even[i] + two * change
        even[i] += share * change

        odd_total = layer[ALIVE * lanes + i] + odd_n[i]
        even_total = layer[ALIVE * lanes + i] + even_n[i]
        inverse = one / (odd_total * even_total)
        layer[ODD_PART * lanes + i] = odd_n[i] * even_total * inverse
        layer[EVEN_PART * lanes + i] = even_n[i] * odd_total * inverse


cdef void run_layers(Conveyor* belt, Real* layers, double* moments, int terms) noexcept nogil:
    """Each pair of moments travels with the n of the next pair. Before the first pair gets to a
    lane, all four are 0 there, which leaves its stages as they are."""
    cdef Real odd_n[MOST_LANES]
    cdef Real even_n[MOST_LANES]
    cdef Real odd[MOST_LANES]
    cdef Real even[MOST_LANES]
    cdef Py_ssize_t k, lanes = lanes_of(layers), in_transit = 2 * (lanes - 1)
    cdef size_t row_size = lanes * sizeof(Real)
    cdef Real* odd_n_waiting = &layers[belt.depth * lanes * STAGE_SIZE]
    cdef Real* even_n_waiting = odd_n_waiting + lanes + 1
    cdef Real* odd_waiting = even_n_waiting + lanes + 1
    cdef Real* even_waiting = odd_waiting + lanes + 1
    while belt.entered < terms + in_transit:
        belt.entered += 2
        odd_n_waiting[0], even_n_waiting[0] = belt.entered + 1, belt.entered + 2
        if belt.entered > 0:
            odd_waiting[0], even_waiting[0] = moments[belt.entered - 1], moments[belt.entered]
        memcpy(odd_n, odd_n_waiting, row_size)
        memcpy(even_n, even_n_waiting, row_size)
        memcpy(odd, odd_waiting, row_size)
        memcpy(even, even_waiting, row_size)
        for k in range(belt.depth):
            pass_layer(&layers[k * lanes * STAGE_SIZE], odd_n, even_n, odd, even)
        memcpy(odd_n_waiting + 1, odd_n, row_size)
        memcpy(even_n_waiting + 1, even_n, row_size)
        memcpy(odd_waiting + 1, odd, row_size)
        memcpy(even_waiting + 1, even, row_size)
        if belt.entered > in_transit:
            moments[belt.entered - in_transit - 1] = odd_waiting[lanes]
            moments[belt.entered - in_transit] = even_waiting[lanes]


cdef void run_conveyor(Conveyor* belt, double* moments, int terms) noexcept nogil:
    """Replace the moments, from where it last stopped up to `terms`, which is even. It reads at
    most TERMS_IN_TRANSIT more."""
    if belt.single:
        run_layers(belt, <float*>belt.layers, moments, terms)
    else:
        run_layers(belt, <double*>belt.layers, moments, terms)
