# Quantiles of running products of independent Betas, in linear time; compiled once per instruction
# set. A Cornish-Fisher series in six cumulants serves wherever its last terms show it to be good,
# and numerical inversion elsewhere. See "Exact limits" in docs/methods.md.
from idpcore._kernels.common cimport first

import numpy as np

include "../lane_maths.pxi"
include "log_beta.pxi"
include "log_transform.pxi"
include "inversion.pxi"

cdef double SERIES_ERROR = 3e-6  # allowed in the product's quantile
cdef double SERIES_SIXTH = 0.05  # no series beyond this standardised sixth cumulant
cdef double CERTAIN = 8          # standard deviations; the left tail is lighter than Gaussian
cdef double UNLIKELY = 6         # so at most exp(-18) lies further down, and no quantile does
cdef double TINY = 1e-20         # Betas with parameters below this are alike: all are 0 or 1


cdef struct Series:
    double z
    double coefficient[11]
    double envelope  # the size of the highest polynomial near z


cdef Series cornish_fisher(double z) noexcept nogil:
    """The polynomials of Abramowitz and Stegun, 26.2.50."""
    cdef double h2 = z * z - 1, h3 = z * h2 - 2 * z, h4 = z * h3 - 3 * h2, h5 = z * h4 - 4 * h3
    cdef Series series
    series.z, series.envelope = z, 0.05 * max(1.0, 0.5 * fabs(z)) ** 5
    series.coefficient = [
        h2 / 6,
        h3 / 24, -(2 * h3 + z) / 36,
        h4 / 120, -(h4 + h2) / 24, (12 * h4 + 19 * h2) / 324,
        h5 / 720, -(3 * h5 + 6 * h3 + 2 * z) / 384, -(2 * h5 + 3 * h3) / 180,
        (14 * h5 + 37 * h3 + 8 * z) / 288, -(252 * h5 + 832 * h3 + 227 * z) / 7776,
    ]
    return series


cdef inline double series_quantile(
    const Series* series, const Cumulants* c, double sd, double* sixth
) noexcept nogil:
    cdef double u = 1 / sd, u2 = u * u, u3 = u2 * u
    cdef double g1 = 2 * c.sums[2] * u3, g2 = 6 * c.sums[3] * u2 * u2
    cdef double g3 = 24 * c.sums[4] * u3 * u2, g11 = g1 * g1
    cdef const double* a = &series.coefficient[0]
    sixth[0] = 120 * c.sums[5] * u3 * u3
    return c.sums[0] + sd * (
        series.z + a[0] * g1 + a[1] * g2 + a[2] * g11
        + a[3] * g3 + g1 * (a[4] * g2 + a[5] * g11)
        + a[6] * sixth[0] + a[7] * g2 * g2 + a[8] * g1 * g3 + g11 * (a[9] * g2 + a[10] * g11)
    )


def quantiles(
    const double[::1] dying, const double[::1] alive, double s, const Py_ssize_t[::1] passed,
    const double[:] last_dying, const double[:] last_alive, double p, double z,
):
    """Per point j, the p-quantile of Beta(last_alive[j], last_dying[j]) times the first
    passed[j] factors Beta(alive + s, dying).

    `passed` never falls, `alive` never rises, and z is the normal p-quantile.
    """
    result = np.zeros(passed.shape[0])
    cdef double[::1] out = result
    cdef double[:, ::1] checkpoints = np.zeros((dying.shape[0] // CHECKPOINT + 1, ORDERS))
    cdef Inverter inv
    inv.dying, inv.alive, inv.s, inv.period, inv.included = first(dying), first(alive), s, 0, 0
    inv.checkpoints = <Cumulants*>&checkpoints[0, 0]
    cdef Cumulants running = inv.checkpoints[0], total
    cdef Series series = cornish_fisher(-z)
    cdef Point point
    cdef Py_ssize_t j, i = 0
    cdef double shift = 0, least = 0, y = 0, previous, sd, sixth, scale
    cdef bint changed = True
    with nogil:
        for j in range(passed.shape[0]):
            while i < passed[j] and not (dying[i] > 0 and alive[i] + s < TINY * TINY):
                if dying[i] > 0:
                    add_cumulants(&running, dying[i], alive[i] + s)
                    sd = sqrt(running.sums[1])
                    shift = max(shift, running.sums[0] - CERTAIN * sd)
                    least = max(least, running.sums[0] - UNLIKELY * sd)
                    changed = True
                i += 1
                if i % CHECKPOINT == 0:
                    inv.checkpoints[i // CHECKPOINT] = running
            if i < passed[j]:
                break  # a factor was 0, and so is everything after it
            point = Point(i, last_dying[j], last_alive[j], shift, least)
            if not changed and point.dying == last_dying[j - 1] == 0:
                out[j] = out[j - 1]
                continue
            changed, total = False, running
            if point.dying > 0:
                scale = max(1.0, TINY / (point.dying + point.alive))
                point.dying, point.alive = point.dying * scale, point.alive * scale
                if point.alive < TINY * TINY:
                    continue
                add_cumulants(&total, point.dying, point.alive)
            sd = sqrt(total.sums[1])
            if total.sums[0] < 1e-30 or sd < 1e-30:
                out[j] = exp(-total.sums[0])
                continue
            previous, y = y, series_quantile(&series, &total, sd, &sixth)
            if sixth <= SERIES_SIXTH:
                out[j] = exp(-y)
                if sixth * series.envelope * sd * out[j] <= SERIES_ERROR:
                    continue
            elif sixth > 5 or y <= shift:
                y = previous if previous > shift else total.sums[0]
            point.shift = max(shift, total.sums[0] - CERTAIN * sd)
            point.least = max(least, total.sums[0] - UNLIKELY * sd)
            y = invert(&inv, &point, 1 - p, y)
            out[j] = exp(-y)
    return result
