# The samplers, compiled once per instruction set. Every function fills a multiple of LANES
# draws, numbered from `first_draw`, and gives up early once another thread sets `stop`.
from idpcore._kernels.common cimport first
from idpcore._kernels.draw_plan cimport ThetaPlan

import numpy as np

cdef extern from *:
    """
    static inline int read_flag(const int* flag) { return *(const volatile int*)flag; }
    """
    int read_flag(const int* flag) noexcept nogil


cdef inline bint stopped(const int* stop, Py_ssize_t step) noexcept nogil:
    return (step & 1023) == 1023 and read_flag(stop)


include "lanes.pxi"
include "draw_theta.pxi"
include "draw_walk.pxi"
include "draw_curve.pxi"
include "draw_course.pxi"
include "course_lines.pxi"

LANE_COUNT = LANES


cdef void draw_plan(
    const Plan* plan, const uint64_t* key, uint64_t first_draw, Py_ssize_t draws, double* lower,
    double* upper, double* space, const int* stop,
) noexcept nogil:
    cdef Stream stream
    cdef Walk state
    cdef Py_ssize_t j = 0, size
    while j < draws and not read_flag(stop):
        seed(&stream, key, first_draw + j)
        walk_plan(&stream, plan, &state, <Lane*>space, stop)
        size = min(<Py_ssize_t>LANES, draws - j) * sizeof(double)
        memcpy(&lower[j], state.z[0], size)
        memcpy(&upper[j], state.z[1], size)
        j += LANES


def theta(
    ThetaPlan plan, const uint64_t[::1] key, uint64_t first_draw, double[::1] lower,
    double[::1] upper, const int[::1] stop,
):
    """Draws of theta - 1/2 at both bounds, from shared weights."""
    cdef double[::1] space = np.empty(
        LANES * (plan.plan.priors[0].size + plan.plan.priors[1].size + 1)
    )
    with nogil:
        draw_plan(
            &plan.plan, &key[0], first_draw, lower.shape[0], &lower[0], &upper[0], &space[0],
            &stop[0],
        )


def walk(
    const double[:, ::1] steps, double end, const uint64_t[::1] key, uint64_t first_draw,
    double[::1] out, const int[::1] stop,
):
    """Draws of the walk with these rows of (dying, alive, payoff, tied)."""
    cdef Stream stream
    cdef Py_ssize_t batch
    with nogil:
        for batch in range(out.shape[0] // LANES):
            if read_flag(&stop[0]):
                break
            seed(&stream, &key[0], first_draw + batch * LANES)
            walk_steps(&stream, steps, end, &out[batch * LANES], &stop[0])


def curve(
    const double[::1] deaths, const double[::1] censored, double s, Py_ssize_t careful,
    const Py_ssize_t[::1] passed, const uint64_t[::1] key, uint64_t first_draw,
    double[:, :] upper, double[:, :] lower, const int[::1] stop,
):
    """Draws of the curve into (points, draws) arrays with equal strides and contiguous rows.
    `passed` must rise strictly."""
    cdef Chain chain = Chain(
        first(deaths), first(censored), deaths.shape[0], s, careful, &passed[0], passed.shape[0]
    )
    cdef Stream stream
    cdef Py_ssize_t batch, stride = upper.strides[0] // <Py_ssize_t>sizeof(double)
    cdef bint both = lower is not None
    with nogil:
        for batch in range(upper.shape[1] // LANES):
            if read_flag(&stop[0]):
                break
            seed(&stream, &key[0], first_draw + batch * LANES)
            walk_chain(
                &stream, &chain, &upper[0, batch * LANES],
                &lower[0, batch * LANES] if both else NULL, stride, &stop[0],
            )


def gamma_variates(double shape, bint in_logs, const uint64_t[::1] key, double[:, ::1] out):
    """Gamma weights as the samplers draw them: each column is one draw's stream."""
    cdef Stream stream
    cdef Py_ssize_t batch, row
    with nogil:
        for batch in range(out.shape[1] // LANES):
            seed(&stream, &key[0], batch * LANES)
            for row in range(out.shape[0]):
                gamma(&stream, shape, in_logs, &out[row, batch * LANES])


def draw_plan_address():
    """For the C interface, which cannot cimport from a build that is chosen at run time."""
    return <size_t><void*>draw_plan
