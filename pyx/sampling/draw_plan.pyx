"""Turns two groups and their priors into the shortest list of Gamma weights to draw."""
from libc.stdint cimport uint8_t

from idpcore._kernels.common cimport as_atoms, as_group, at_risk_before

import numpy as np

cdef double SAFE_SHAPE = 0.1  # a Gamma of this shape is below 1e-300 with probability 1e-30


cdef struct Builder:
    Plan* plan
    double held[2]  # the shape drawn so far, per group


cdef inline void emit(Builder* b, int action, double shape) noexcept nogil:
    cdef Plan* plan = b.plan
    if action < CENSOR and plan.size and plan.action[plan.size - 1] == action:
        plan.shape[plan.size - 1] += shape  # consecutive deaths of one group act as one
    else:
        plan.action[plan.size], plan.shape[plan.size] = action, shape
        plan.size += 1
    if 0 < b.held[0] < SAFE_SHAPE or 0 < b.held[1] < SAFE_SHAPE:
        plan.careful = plan.size + (action == TIE or action == ORIGIN)


cdef inline void catch_up(Builder* b, int g, double alive) noexcept nogil:
    """Draw, as one weight, all of a group's censorings since its last action."""
    cdef double censored = alive - b.held[g]
    if censored > 0:
        b.held[g] = alive
        emit(b, CENSOR + g, censored)


cdef Py_ssize_t plan_capacity(Py_ssize_t steps, Py_ssize_t atoms) noexcept nogil:
    return 4 * steps + 2 * atoms + 4


cdef void fill_plan(Plan* plan, Py_ssize_t steps) noexcept nogil:
    cdef Builder b
    cdef Py_ssize_t k
    cdef Py_ssize_t atom[2]
    cdef double deaths[2]
    cdef bint seen[2]
    cdef bint origin
    cdef int g
    b.plan, plan.size, plan.careful = plan, 0, 0
    for g in range(2):
        b.held[g], atom[g], seen[g] = 0, plan.priors[g].size - 1, plan.groups[g].beyond > 0
    for g in range(2):
        catch_up(&b, g, plan.groups[g].beyond)
    for k in range(steps, -1, -1):
        origin = k == 0 and plan.groups[0].from_zero
        if k < steps:
            for g in range(2):
                deaths[g] = plan.groups[g].deaths[k]
                if not seen[g] and at_risk_before(&plan.groups[g], k, steps) > 0:
                    seen[g] = True
                    emit(&b, LEFTOVER + g, 0)
                if deaths[g] > 0 or plan.outer or origin:
                    catch_up(&b, g, plan.groups[g].survivors[k])
            for g in range(2):
                b.held[g] += deaths[g]
            if origin:
                emit(&b, ORIGIN, deaths[0])
                emit(&b, ORIGIN + 1, deaths[1])
                return
            if min(deaths[0], deaths[1]) > 0:
                emit(&b, TIE, deaths[0])
                emit(&b, TIE + 1, deaths[1])
            else:
                emit(&b, DEATH + (deaths[1] > 0), deaths[0] + deaths[1])
        for g in range(2):
            if not plan.outer and atom[g] >= 0 and plan.priors[g].place[atom[g]] == k:
                catch_up(&b, g, at_risk_before(&plan.groups[g], k, steps))
                emit(&b, ATOM + g, 0)
                atom[g] -= 1
    for g in range(2):
        if not seen[g]:  # all of it was censored before anyone died
            emit(&b, LEFTOVER + g, 0)


cdef class ThetaPlan:
    def __cinit__(self, x, y, x_prior, y_prior, bint outer):
        cdef Py_ssize_t steps = len(x.deaths)
        cdef Py_ssize_t capacity = plan_capacity(steps, len(x_prior.mass) + len(y_prior.mass))
        cdef uint8_t[::1] action = np.empty(capacity, np.uint8)
        cdef double[::1] shape = np.empty(capacity)
        self.owners = (x, y, x_prior, y_prior, action, shape)
        self.plan.action, self.plan.shape, self.plan.outer = &action[0], &shape[0], outer
        self.plan.groups[0], self.plan.groups[1] = as_group(x), as_group(y)
        self.plan.priors[0], self.plan.priors[1] = as_atoms(x_prior), as_atoms(y_prior)
        with nogil:
            fill_plan(&self.plan, steps)

    def __len__(self):
        return self.plan.size
