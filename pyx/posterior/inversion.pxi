# The distribution function of a sum of -log Beta terms, from its Laplace transform: the
# trapezoid rule on a vertical line, with Euler summation (Abate and Whitt, 1995).
from libc.math cimport M_PI, cos, exp, fabs, sin, sqrt
from libc.string cimport memset

cdef enum:
    PLAIN_NODES = 40
    NODES = 60  # at most TRANSFORM_LANES
    CHECKPOINT = 32  # cumulants are stored after every so many terms

cdef double DAMPING = 20      # the aliasing error is exp(-DAMPING)
cdef double FOLD_RATIO = 8    # a term this much faster than every node enters by its cumulants
cdef double LARGEST = 700     # -log of the smallest survival that is told from 0
cdef double EULER[NODES]


cdef void fill_euler_weights() noexcept nogil:
    cdef int k, averaged = NODES - PLAIN_NODES
    cdef double chance = 0.5 ** averaged, tail = 1
    for k in range(PLAIN_NODES):
        EULER[k] = 1 if k else 0.5
    for k in range(averaged):
        tail -= chance
        chance *= (averaged - k) / (k + 1.0)
        EULER[PLAIN_NODES + k] = tail


fill_euler_weights()


cdef struct Inverter:
    const double* dying
    const double* alive  # never rises
    double s
    Cumulants* checkpoints
    double period        # the nodes suit arguments near this; 0 before the first use
    Py_ssize_t included  # terms in `log_terms`
    Transform log_terms
    Complex transform[NODES]  # of the whole shifted sum, times the Euler weights


cdef inline Complex node(const Inverter* inv, int k) noexcept nogil:
    return make_complex(0.5 * DAMPING / inv.period, k * M_PI / inv.period)


cdef inline void add_term(
    const Inverter* inv, double dying, double alive, Transform* total
) noexcept nogil:
    add_log_transform(dying, alive, node(inv, 1).real, node(inv, 1).imag, total)


cdef void add_folded(const Inverter* inv, const Cumulants* c, Transform* out) noexcept nogil:
    cdef Complex series, z
    cdef int j, k
    for k in range(NODES):
        z, series = -node(inv, k), 0
        for j in range(ORDERS, 0, -1):
            series = (series + c.sums[j - 1] / j) * z
        out.real[k] += series.real
        out.imag[k] += series.imag


cdef void include_terms(Inverter* inv, Py_ssize_t count) noexcept nogil:
    """Bring log_terms up to `count` terms, from the latest checkpoint that can be folded."""
    cdef double fast = FOLD_RATIO * NODES * M_PI / inv.period
    cdef Py_ssize_t i, middle, low = 0, high = count // CHECKPOINT
    cdef Cumulants folded = inv.checkpoints[0]
    while low < high:
        middle = (low + high + 1) // 2
        if inv.alive[middle * CHECKPOINT - 1] + inv.s >= fast:
            low = middle
        else:
            high = middle - 1
    if low * CHECKPOINT > inv.included:
        folded, inv.included = inv.checkpoints[low], low * CHECKPOINT
        memset(&inv.log_terms, 0, sizeof(Transform))
    for i in range(inv.included, count):
        if inv.dying[i] == 0:
            continue
        if inv.alive[i] + inv.s >= fast:
            add_cumulants(&folded, inv.dying[i], inv.alive[i] + inv.s)
        else:
            add_term(inv, inv.dying[i], inv.alive[i] + inv.s, &inv.log_terms)
    if folded.sums[0] > 0:
        add_folded(inv, &folded, &inv.log_terms)
    inv.included = count


cdef struct Point:
    Py_ssize_t count  # the sum of this many terms
    double dying      # and one more of its own
    double alive
    double shift      # a value that the sum is all but certain to exceed
    double least      # a larger one, which is still below every quantile that may be asked for


cdef void prepare(Inverter* inv, const Point* point) noexcept nogil:
    cdef Complex value
    cdef double size
    cdef int k
    include_terms(inv, point.count)
    cdef Transform logs = inv.log_terms
    if point.dying > 0:
        add_term(inv, point.dying, point.alive, &logs)
    for k in range(NODES):
        value = make_complex(logs.real[k], logs.imag[k]) + node(inv, k) * point.shift
        size = EULER[k] * exp(value.real)
        inv.transform[k] = make_complex(size * cos(value.imag), size * sin(value.imag))


cdef void evaluate(const Inverter* inv, double y, double* cdf, double* density) noexcept nogil:
    cdef double angle = M_PI * y / inv.period
    # The divisor cancels the aliasing in the upper tail, which can be very flat.
    cdef double scale = exp(0.5 * DAMPING * y / inv.period) / (inv.period * (1 + exp(-DAMPING)))
    cdef Complex turn = make_complex(cos(angle), sin(angle)), phase = scale, term, z
    cdef int k
    cdf[0] = density[0] = 0
    for k in range(NODES):
        term, z = inv.transform[k] * phase, node(inv, k)
        density[0] += term.real
        cdf[0] += (term.real * z.real + term.imag * z.imag) / (z.real * z.real + z.imag * z.imag)
        phase *= turn


cdef double invert(Inverter* inv, const Point* point, double p, double guess) noexcept nogil:
    """The p-quantile of the sum, by bracketed Newton steps on the log of the nearer tail."""
    # Nearer the shift, the damping would blow up the trace of probability that lies below it.
    cdef double floor = max(1e-17 + 1e-10 * point.shift, point.least - point.shift)
    cdef double low = 0, high = 2 * LARGEST
    cdef double y = min(max(guess - point.shift, floor), LARGEST), cdf, density, proposal
    cdef bint ready = False
    for _ in range(200):
        if not 0.8 * inv.period <= y <= 1.2 * inv.period:
            inv.period, inv.included, ready = y, 0, False
            memset(&inv.log_terms, 0, sizeof(Transform))
        if not ready:
            prepare(inv, point)
            ready = True
        evaluate(inv, y, &cdf, &density)
        if cdf < p:
            low = y
        else:
            high = y
        if low >= LARGEST:
            return 2 * LARGEST
        if high <= floor or high - low <= 1e-9 * y:
            break
        proposal = -1
        if density > 0 and 1e-8 < cdf < 1 - 1e-8:
            if p < 0.5:
                proposal = y * exp(max(min(log(p / cdf) * cdf / (y * density), 7.0), -7.0))
            else:
                proposal = y + log((1 - cdf) / (1 - p)) * (1 - cdf) / density
            if fabs(proposal - y) <= 1e-6 * min(y, 1.0):
                return point.shift + proposal
        if not low < proposal < high:
            proposal = min(sqrt(low * high), 4 * low) if low > 0 else high / 4
        y = min(max(proposal, floor), LARGEST)
    return point.shift + y
