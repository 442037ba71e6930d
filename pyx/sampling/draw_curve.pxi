# Draws of a survival curve: cumulative at-risk weights backwards, then their ratios multiplied.


cdef struct Chain:
    const double* deaths
    const double* censored
    Py_ssize_t size
    double s             # prior mass that outlives every step
    Py_ssize_t careful   # from this step on, the weights could underflow
    const Py_ssize_t* passed  # increasing numbers of steps after which the curve is wanted
    Py_ssize_t points


cdef void walk_chain(
    Stream* stream, const Chain* chain, double* upper, double* lower, Py_ssize_t stride,
    const int* stop,
) noexcept nogil:
    """Fill one row per point. In `lower`, which may be NULL, the prior dies at the point."""
    cdef Lane known, total, weight, ratio, product
    cdef Py_ssize_t k, j = chain.points - 1
    cdef bint in_logs = chain.careful < chain.size
    cdef int i
    clear(known, in_logs)
    clear(total, in_logs)
    if chain.s > 0:
        gamma(stream, chain.s, in_logs, total)
    fill(product, 1)
    for k in range(chain.size, -1, -1):
        if j >= 0 and chain.passed[j] == k:
            if j + 1 < chain.points:
                memcpy(&upper[(j + 1) * stride], product, sizeof(Lane))
            fill(product, 1)
            if lower:
                share(known, total, in_logs, &lower[j * stride])
            j -= 1
        if k == 0 or stopped(stop, k):
            break
        if in_logs and k <= chain.careful:
            in_logs = False
            leave_logs(known)
            leave_logs(total)
        if chain.censored[k - 1] > 0:
            gamma(stream, chain.censored[k - 1], in_logs, weight)
            add(known, weight, in_logs, known)
            add(total, weight, in_logs, total)
        if chain.deaths[k - 1] > 0:
            gamma(stream, chain.deaths[k - 1], in_logs, weight)
            add(known, weight, in_logs, known)
            add(total, weight, in_logs, weight)
            share(total, weight, in_logs, ratio)
            for i in range(LANES):
                total[i] = weight[i]
                product[i] *= ratio[i]
    for j in range(chain.points):
        for i in range(LANES):
            if j:
                product[i] *= upper[j * stride + i]
            upper[j * stride + i] = product[i]
        if lower:
            for i in range(LANES):
                lower[j * stride + i] *= product[i]
