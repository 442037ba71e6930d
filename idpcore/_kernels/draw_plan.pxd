from libc.stdint cimport uint8_t

from idpcore._kernels.common cimport Atoms, Group


# What the sampler does, from the end of time backwards. Add the group (0 for x, 1 for y) to the
# first four. The "tight" bound of a group is the one in which its prior dies early.
cdef enum Action:
    DEATH = 0     # a new weight dies
    CENSOR = 2    # a new weight joins those at risk
    ATOM = 4      # the group's next prior weight dies, in its tight bound
    LEFTOVER = 6  # the group's last observation: nothing outlives it in its tight bound
    TIE = 8       # both groups die at once: TIE holds x's shape, and the next action y's
    ORIGIN = 10   # like TIE, at time 0: either shape may be 0, and the first atoms die with them


cdef struct Plan:
    uint8_t* action
    double* shape
    Py_ssize_t size
    Py_ssize_t careful  # this many first actions have weights that could underflow
    bint outer          # the outer bounds of Theorem 5, in place of those of two priors
    Group groups[2]
    Atoms priors[2]


cdef Py_ssize_t plan_capacity(Py_ssize_t steps, Py_ssize_t atoms) noexcept nogil
cdef void fill_plan(Plan* plan, Py_ssize_t steps) noexcept nogil


cdef class ThetaPlan:
    cdef Plan plan
    cdef object owners
