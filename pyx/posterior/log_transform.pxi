# log E[Beta(alive, dying) ** z], up to a multiple of 2 pi i, at many z with Re z > 0 side by side.

cdef enum:
    TRANSFORM_LANES = 64

cdef double STIRLING_FROM = 10  # a shape from which five terms of the series give 1e-14


cdef struct Transform:
    # A complex number at each z.
    double real[TRANSFORM_LANES]
    double imag[TRANSFORM_LANES]


cdef struct Number:
    # A complex one, since compilers do not vectorise their own.
    double real
    double imag


cdef inline Number plus(Number a, double b) noexcept nogil:
    return Number(a.real + b, a.imag)


cdef inline Number scaled(Number a, double b) noexcept nogil:
    return Number(a.real * b, a.imag * b)


cdef inline Number product(Number a, Number b) noexcept nogil:
    return Number(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real)


cdef inline Number reciprocal(Number a) noexcept nogil:
    return scaled(Number(a.real, -a.imag), 1 / (a.real * a.real + a.imag * a.imag))


cdef inline void add_to(Transform* total, int k, Number a, double weight) noexcept nogil:
    total.real[k] += weight * a.real
    total.imag[k] += weight * a.imag


cdef inline Number at(const Transform* numbers, int k) noexcept nogil:
    return Number(numbers.real[k], numbers.imag[k])


cdef inline void put(Transform* numbers, int k, Number a) noexcept nogil:
    numbers.real[k], numbers.imag[k] = a.real, a.imag


cdef void take_logs(Transform* change, const double* whole) noexcept nogil:
    """change becomes log(1 + change). `whole` is Re(1 + change) with its own digits."""
    cdef double x, y, size, lost
    cdef int k
    for k in range(TRANSFORM_LANES):
        x, y = change.real[k], change.imag[k]
        size = max(whole[k] * whole[k] + y * y, 1e-300)
        # What rounding took from the squared size, which matters where that is near 1.
        lost = (x * (2 + x) + y * y - (size - 1)) / size
        change.real[k] = 0.5 * (lane_log(size) + (lost if fabs(size - 1) < 0.5 else 0.0))
    for k in range(TRANSFORM_LANES):
        change.imag[k] = lane_atan2(change.imag[k], whole[k])


cdef void take_logs_of_one_plus(Transform* change) noexcept nogil:
    """For a change whose real part is not negative."""
    cdef double whole[TRANSFORM_LANES]
    cdef int k
    for k in range(TRANSFORM_LANES):
        whole[k] = 1 + change.real[k]
    take_logs(change, whole)


cdef inline Number stirling_rest(Number inverse) noexcept nogil:
    """log Gamma(z) less Stirling's formula, from 1 / z."""
    cdef Number square = product(inverse, inverse)
    cdef Number series = plus(scaled(square, 1.0 / 1188), -1.0 / 1680)
    series = plus(product(series, square), 1.0 / 1260)
    series = plus(product(series, square), -1.0 / 360)
    return product(plus(product(series, square), 1.0 / 12), inverse)


cdef void add_log_ratio(
    double alive, double weight, double real, double step, Transform* total
) noexcept nogil:
    """Add weight * log(1 + z / alive)."""
    cdef Transform logs
    cdef double inverse = 1 / alive
    cdef int k
    for k in range(TRANSFORM_LANES):
        put(&logs, k, Number(real * inverse, k * step * inverse))
    take_logs_of_one_plus(&logs)
    for k in range(TRANSFORM_LANES):
        add_to(total, k, at(&logs, k), weight)


cdef double raise_alive(
    double dying, double alive, double real, double step, Transform* total
) noexcept nogil:
    """By Gamma's recurrence, up to where Stirling's series holds. Returns the new `alive`."""
    cdef Transform factors
    cdef double whole[TRANSFORM_LANES]
    cdef double spared
    cdef Number z, factor
    cdef int k
    for k in range(TRANSFORM_LANES):
        put(&factors, k, Number(1, 0))
    while alive < STIRLING_FROM:
        spared = alive / (alive + dying)
        for k in range(TRANSFORM_LANES):
            z = Number(real + alive, k * step)
            factor = scaled(plus(scaled(reciprocal(z), dying), 1), spared)
            put(&factors, k, product(at(&factors, k), factor))
        alive += 1
    for k in range(TRANSFORM_LANES):
        whole[k] = factors.real[k]
        factors.real[k] -= 1
    take_logs(&factors, whole)
    for k in range(TRANSFORM_LANES):
        add_to(total, k, at(&factors, k), 1)
    return alive


cdef void add_log_transform(
    double dying, double alive, double real, double step, Transform* total
) noexcept nogil:
    """At z = real + k * step * i."""
    if dying == 1:
        add_log_ratio(alive, -1, real, step, total)
        return
    if alive < STIRLING_FROM:
        alive = raise_alive(dying, alive, real, step, total)
    # Stirling's series for the four log-gammas, grouped so that large terms cancel on paper:
    #   -z log(1 + dying / (alive + z)) - (alive - 1/2) log(1 + shrink)
    #   - dying log(1 + z / (alive + dying)),  with shrink = -z hazard / (alive + z).
    cdef Transform grown, shrink
    cdef double whole[TRANSFORM_LANES]
    cdef double hazard = dying / (alive + dying), spared = alive / (alive + dying)
    cdef double constant = (
        stirling_rest(Number(1 / (alive + dying), 0)).real
        - stirling_rest(Number(1 / alive, 0)).real
    )
    cdef Number z, inverse
    cdef int k
    for k in range(TRANSFORM_LANES):
        z = Number(real, k * step)
        inverse = reciprocal(plus(z, alive))
        put(&grown, k, scaled(inverse, dying))
        put(&shrink, k, scaled(product(z, inverse), -hazard))
        whole[k] = (1 + grown.real[k]) * spared
        add_to(total, k, plus(stirling_rest(inverse), constant), 1)
        add_to(total, k, stirling_rest(reciprocal(plus(z, alive + dying))), -1)
    take_logs_of_one_plus(&grown)
    take_logs(&shrink, whole)
    for k in range(TRANSFORM_LANES):
        add_to(total, k, product(Number(real, k * step), at(&grown, k)), -1)
        add_to(total, k, at(&shrink, k), 0.5 - alive)
    add_log_ratio(alive + dying, -dying, real, step, total)
