"""Whole hazards, drawn given the hazard mixture's kept states; see docs/methods.md.

A path is a list of atoms, each of which adds `jump` to the hazard from `start` to `end`, so

    -log S(t) = at_zero + sum of jump * (t clipped to [start, end] - start).

A cluster is an atom with jump Gamma(size) * scale. The rest of the gamma process is cut into strata
of equal base probability, each one atom at a random place in it. Path i depends on the key, i and
its state alone, so every question is answered from the same paths.
"""
from libc.math cimport INFINITY, M_E, exp, log1p

import numpy as np

include "scalar_draws.pxi"

# A stratum with a shape this small is nearly always one atom of the exact process, or nothing.
cdef double STRATUM_SHAPE = 0.25
cdef Py_ssize_t FEWEST_STRATA = 128, MOST_STRATA = 4096
cdef double NEGLIGIBLE = 1e-10  # a Gamma weight, beside a death's weight of about 1
cdef double FARTHEST = 1e12  # a quantile is sought within this factor of the mean observed time
cdef int BISECTIONS = 32  # which then finds it to 8 digits


cdef inline double small_gamma(uint64_t* state, double shape, double floor) noexcept nogil:
    """Ahrens and Dieter's (1974) method for a shape below 1. With floor = NEGLIGIBLE ** shape,
    the many negligible values are 0, and cost no logarithm."""
    cdef double bound = 1 + shape / M_E, share, value, chance
    while True:
        share = bound * next_uniform(state)
        if share < floor:
            return 0
        chance = next_uniform(state)
        if share <= 1:
            value = exp(log(share) / shape)
            if chance < 1 - value or chance < exp(-value):
                return value
        else:
            value = -log((bound - share) / shape)
            if chance < pow(value, shape - 1):
                return value


cdef class Path:
    """Room for one path at a time. `layout` is a bayes.hazard_draws.Layout."""
    cdef const double[::1] edges, edge_start, edge_end, edge_exposure, mass, height
    cdef const double[::1] cluster_start, cluster_end, cluster_size, cluster_scale
    cdef const Py_ssize_t[::1] offsets
    cdef double base_rate, last_location, dead_at_zero, alive_at_zero
    cdef double[::1] start, end, jump
    cdef Py_ssize_t atoms
    cdef double at_zero
    cdef uint64_t key, state

    def __init__(self, layout, uint64_t key):
        self.edges, self.edge_exposure = layout.edges, layout.exposure
        self.edge_start, self.edge_end = layout.start, layout.end
        self.base_rate, self.last_location = layout.base_rate, layout.last_location
        self.mass, self.height, self.key = layout.mass, layout.height, key
        self.dead_at_zero, self.alive_at_zero = layout.at_zero
        clusters = layout.clusters
        self.cluster_start, self.cluster_end = clusters.start, clusters.end
        self.cluster_size, self.cluster_scale = clusters.size, clusters.scale
        self.offsets = clusters.offsets
        room = MOST_STRATA + np.diff(clusters.offsets).max()
        self.start, self.end, self.jump = np.empty((3, room))

    cdef inline void add(self, double start, double end, double jump) noexcept nogil:
        self.start[self.atoms], self.end[self.atoms], self.jump[self.atoms] = start, end, jump
        self.atoms += 1

    cdef inline void add_from_base(self, double p, double weight, double height) noexcept nogil:
        """An atom at the base's p-quantile."""
        cdef double y = -log1p(-p) / self.base_rate if self.base_rate else p * self.last_location
        cdef Py_ssize_t j = cell_of(&self.edges[0], self.edges.shape[0] - 1, y)
        cdef double share = (y - self.edges[j]) / (self.edges[j + 1] - self.edges[j])
        self.add(
            between(&self.edge_start[j], share),
            between(&self.edge_end[j], share),
            weight * height / (1 + height * between(&self.edge_exposure[j], share)),
        )

    cdef void draw(self, uint64_t number, Py_ssize_t kept) noexcept nogil:
        """The path of that number, given that kept state."""
        cdef double wanted = min(self.mass[kept] / STRATUM_SHAPE, <double>MOST_STRATA)
        cdef Py_ssize_t j, strata = max(<Py_ssize_t>wanted, FEWEST_STRATA)
        cdef double shape = self.mass[kept] / strata, floor = pow(NEGLIGIBLE, shape), weight, p
        self.state, self.atoms, self.at_zero = scramble(self.key + number), 0, 0
        if self.dead_at_zero > 0:
            weight = next_gamma(&self.state, self.dead_at_zero)
            self.at_zero = log1p(weight / next_gamma(&self.state, self.alive_at_zero))
        for j in range(self.offsets[kept], self.offsets[kept + 1]):
            if self.cluster_size[j] == 1:  # the commonest size
                weight = -log(next_uniform(&self.state))
            else:
                weight = next_gamma(&self.state, self.cluster_size[j])
            self.add(self.cluster_start[j], self.cluster_end[j], weight * self.cluster_scale[j])
        for j in range(strata):
            if shape < 1:
                weight = small_gamma(&self.state, shape, floor)
            else:
                weight = next_gamma(&self.state, shape)
            if weight > 0:
                p = (j + next_uniform(&self.state)) / strata
                self.add_from_base(p, weight, self.height[kept])

    cdef double cumulative_at(self, double t) noexcept nogil:
        cdef double total = self.at_zero
        cdef Py_ssize_t j
        for j in range(self.atoms):
            total += self.jump[j] * (max(min(t, self.end[j]), self.start[j]) - self.start[j])
        return total

    def cumulative_hazards(
        self, const double[::1] times, const Py_ssize_t[::1] kept, uint64_t first
    ):
        """(paths, times) values of -log S, at sorted times from 0. The paths are numbered from
        `first`, and `kept` holds each one's state."""
        result = np.zeros((kept.shape[0], times.shape[0]))
        cdef double[:, ::1] out = result
        cdef double[::1] ended = np.empty(times.shape[0] + 1)  # by the first time that follows
        cdef double total
        cdef Py_ssize_t i, j, k, size = times.shape[0]
        with nogil:
            for i in range(kept.shape[0]):
                self.draw(first + i, kept[i])
                ended[:] = 0
                for j in range(self.atoms):
                    k = count_below(&times[0], size, self.start[j])
                    while k < size and times[k] < self.end[j]:
                        out[i, k] += self.jump[j] * (times[k] - self.start[j])
                        k += 1
                    ended[k] += self.jump[j] * (self.end[j] - self.start[j])
                total = self.at_zero
                for k in range(size):
                    total += ended[k]
                    out[i, k] += total
        return result

    def hazards(self, const double[::1] times, const Py_ssize_t[::1] kept, uint64_t first):
        """The same paths' hazards."""
        result = np.zeros((kept.shape[0], times.shape[0]))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t i, j, k, size = times.shape[0]
        with nogil:
            for i in range(kept.shape[0]):
                self.draw(first + i, kept[i])
                for j in range(self.atoms):
                    k = count_below(&times[0], size, self.start[j])
                    while k < size and times[k] <= self.end[j]:
                        out[i, k] += self.jump[j]
                        k += 1
        return result

    def first_times(self, double level, const Py_ssize_t[::1] kept, uint64_t first):
        """When each of the same paths' -log S reaches the level; inf if it never does."""
        result = np.empty(kept.shape[0])
        cdef double[::1] out = result
        cdef double low, high, middle
        cdef Py_ssize_t i
        with nogil:
            for i in range(kept.shape[0]):
                self.draw(first + i, kept[i])
                low, high = 1 / FARTHEST, FARTHEST
                for _ in range(BISECTIONS):
                    middle = sqrt(low * high)
                    if self.cumulative_at(middle) < level:
                        low = middle
                    else:
                        high = middle
                out[i] = 0 if self.at_zero >= level else INFINITY if high == FARTHEST else high
        return result


cdef inline double between(const double* ends, double share) noexcept nogil:
    return ends[0] + share * (ends[1] - ends[0])
