"""The Gibbs sampler of the hazard mixture; the conditionals are in docs/methods.md.

`mass` is the paper's c and `height` its beta. The exposure at y is the total time that subjects
were followed within the span of an atom at y, so that K(y) = height * exposure(y).

The shape enters through the model's arrays alone. Death i may belong to any location from
edges[first_edge[i]] to edges[last_edge[i]], and neither bound falls with i. The exposure is linear
between edges, and the base density is proportional to exp(-base_rate * y).
"""
from libc.math cimport exp, expm1, log, log1p

import numpy as np

include "scalar_draws.pxi"


cdef class Sampler:
    """One chain. `model` is a bayes.hazard_model.Model."""
    cdef const double[::1] edges, exposure
    cdef const double[:, ::1] node_exposure, node_weight, pooled_nodes
    cdef const Py_ssize_t[::1] first_edge, last_edge
    cdef double base_rate, mass_shape, mass_rate, height_shape, height_rate
    cdef Py_ssize_t[::1] cluster
    cdef double[::1] location, size, weight, cluster_exposure, lowest, highest
    cdef double[::1] fresh  # the chance of a new cluster below each edge
    cdef Py_ssize_t slots  # clusters lie in the first so many; an empty slot has size 0
    cdef double[::1] tree  # sums of the clusters' chances, so that a choice costs log(clusters)
    cdef Py_ssize_t leaves
    # Linked lists, ended by -1, of the clusters that each death is the first to reach.
    cdef Py_ssize_t[::1] first_arrival, next_arrival
    cdef const double[::1] reach  # each death's last location
    cdef uint64_t state
    cdef readonly double mass, height

    def __init__(self, model, uint64_t seed):
        self.edges, self.exposure = model.edges, model.exposure
        self.first_edge, self.last_edge = model.first_edge, model.last_edge
        self.node_exposure, self.node_weight = model.node_exposure, model.node_weight
        self.pooled_nodes, self.base_rate = model.pooled_nodes, model.base_rate
        self.mass_shape, self.mass_rate = model.mass_prior
        self.height_shape, self.height_rate = model.height_prior
        cdef Py_ssize_t room = self.last_edge.shape[0] + 1
        self.cluster = np.full(room, -1, np.intp)
        self.location, self.size, self.weight = np.zeros(room), np.zeros(room), np.zeros(room)
        self.cluster_exposure = np.zeros(room)
        self.lowest, self.highest = np.zeros(room), np.zeros(room)
        self.first_arrival, self.next_arrival = np.full((2, room), -1, np.intp)
        self.reach = model.edges[model.last_edge]
        self.fresh, self.tree = np.zeros(self.edges.shape[0]), np.zeros(4 * room)
        self.state, self.slots = seed, 0
        # Scattered starts, so that R-hat can tell whether the chains have met.
        self.mass = self.mass_shape / self.mass_rate * exp(3 * next_uniform(&self.state) - 1.5)
        self.height = self.height_shape / self.height_rate
        self.height *= exp(3 * next_uniform(&self.state) - 1.5)

    cdef inline double exposure_at(self, double y) noexcept nogil:
        cdef Py_ssize_t j = cell_of(&self.edges[0], self.edges.shape[0] - 1, y)
        cdef double share = (self.edges[j + 1] - y) / (self.edges[j + 1] - self.edges[j])
        return self.exposure[j + 1] + share * (self.exposure[j] - self.exposure[j + 1])

    cdef double fresh_location(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        """A draw from the base over 1 + K, between two edges."""
        cdef double chance = self.fresh[last] - self.fresh[first]
        if chance == 0:  # lost to rounding
            return self.edges[first]
        cdef double target = self.fresh[first] + next_uniform(&self.state) * chance
        cdef Py_ssize_t j = first + cell_of(&self.fresh[first], last - first, target)
        cdef double y, width = self.edges[j + 1] - self.edges[j]
        cdef double span = expm1(-self.base_rate * width)
        cdef double least = 1 + self.height * min(self.exposure[j], self.exposure[j + 1])
        while True:
            if self.base_rate > 0:
                y = self.edges[j] - log1p(next_uniform(&self.state) * span) / self.base_rate
            else:
                y = self.edges[j] + next_uniform(&self.state) * width
            y = min(y, self.edges[j + 1])
            if next_uniform(&self.state) * (1 + self.height * self.exposure_at(y)) <= least:
                return y

    cdef void offer_clusters(self, double reach) noexcept nogil:
        """Rebuild the tree from the clusters located up to `reach`."""
        cdef Py_ssize_t j
        self.leaves = 1
        while self.leaves < self.slots:
            self.leaves *= 2
        for j in range(self.leaves):
            self.tree[self.leaves + j] = 0
        for j in range(self.slots):
            if self.location[j] <= reach:
                self.tree[self.leaves + j] = self.size[j] * self.weight[j]
        for j in range(self.leaves - 1, 0, -1):
            self.tree[j] = self.tree[2 * j] + self.tree[2 * j + 1]

    cdef inline void resize(self, Py_ssize_t slot, double change) noexcept nogil:
        cdef Py_ssize_t node = self.leaves + slot
        self.size[slot] += change
        cdef double total = self.size[slot] * self.weight[slot]
        while node > 1:
            self.tree[node] = total
            total += self.tree[node ^ 1]
            node >>= 1
        self.tree[1] = total

    cdef inline Py_ssize_t pick(self, double target) noexcept nogil:
        cdef Py_ssize_t node = 1
        cdef bint right
        while node < self.leaves:
            node *= 2
            right = (target >= self.tree[node]) & (self.tree[node + 1] > 0)
            target -= right * self.tree[node]
            node += right
        return node - self.leaves

    cdef Py_ssize_t open_cluster(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        cdef Py_ssize_t slot = 0
        while slot < self.slots and self.size[slot] > 0:
            slot += 1
        self.slots = max(self.slots, slot + 1)
        self.location[slot] = self.fresh_location(first, last)
        self.cluster_exposure[slot] = self.exposure_at(self.location[slot])
        self.weight[slot] = 1 / (1 + self.height * self.cluster_exposure[slot])
        if self.slots > self.leaves:
            self.offer_clusters(self.edges[last])
        return slot

    cdef Py_ssize_t choose_cluster(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        """A cluster that the deaths have left behind stays in the tree until it is picked. It then
        loses its weight for this sweep and the draw is made again, which leaves the odds right."""
        cdef double target, fresh = self.fresh[last] - self.fresh[first]
        cdef Py_ssize_t slot
        while True:
            target = next_uniform(&self.state) * (self.tree[1] + fresh)
            if not target < self.tree[1]:
                return self.open_cluster(first, last)
            slot = self.pick(target)
            if self.location[slot] >= self.edges[first]:
                return slot
            self.weight[slot] = 0
            self.resize(slot, 0)

    cdef void queue_clusters(self) noexcept nogil:
        """Weigh each cluster, and list it under the first death that reaches it."""
        cdef Py_ssize_t i, j
        for j in range(self.slots):
            if self.size[j] > 0:
                self.weight[j] = 1 / (1 + self.height * self.cluster_exposure[j])
                i = count_below(&self.reach[0], self.reach.shape[0], self.location[j])
                self.next_arrival[j], self.first_arrival[i] = self.first_arrival[i], j

    cdef void assign_deaths(self) noexcept nogil:
        """In order of time, so that a cluster comes on offer once, and goes off it once."""
        cdef Py_ssize_t i, j
        for j in range(self.edges.shape[0] - 1):
            self.fresh[j + 1] = self.fresh[j] + self.mass * (
                self.node_weight[j, 0] / (1 + self.height * self.node_exposure[j, 0])
                + self.node_weight[j, 1] / (1 + self.height * self.node_exposure[j, 1])
            )
        self.queue_clusters()
        self.offer_clusters(-1)  # none yet
        for i in range(self.last_edge.shape[0]):
            while self.first_arrival[i] >= 0:
                self.resize(self.first_arrival[i], 0)
                self.first_arrival[i] = self.next_arrival[self.first_arrival[i]]
            if self.cluster[i] >= 0:
                self.resize(self.cluster[i], -1)
            self.cluster[i] = self.choose_cluster(self.first_edge[i], self.last_edge[i])
            self.resize(self.cluster[i], 1)
        while self.slots and self.size[self.slots - 1] == 0:
            self.slots -= 1

    cdef inline double location_density(self, double y, double size) noexcept nogil:
        return -size * log1p(self.height * self.exposure_at(y)) - self.base_rate * y

    cdef void move_clusters(self) noexcept nogil:
        """A slice step for each location, which must go on serving all its cluster's deaths."""
        cdef Py_ssize_t i, j
        cdef double low, high, level, y
        for i in range(self.last_edge.shape[0] - 1, -1, -1):
            self.highest[self.cluster[i]] = self.edges[self.last_edge[i]]
        for i in range(self.first_edge.shape[0]):
            self.lowest[self.cluster[i]] = self.edges[self.first_edge[i]]
        for j in range(self.slots):
            if self.size[j] == 0:
                continue
            low, high = self.lowest[j], self.highest[j]
            level = self.location_density(self.location[j], self.size[j])
            level += log(next_uniform(&self.state))
            while True:
                y = low + next_uniform(&self.state) * (high - low)
                if self.location_density(y, self.size[j]) >= level:
                    break
                if y < self.location[j]:
                    low = y
                else:
                    high = y
            self.location[j], self.cluster_exposure[j] = y, self.exposure_at(y)

    cdef double mass_posterior_rate(self, double height) noexcept nogil:
        cdef double rate = self.mass_rate
        cdef Py_ssize_t j
        for j in range(self.pooled_nodes.shape[0]):
            rate += self.pooled_nodes[j, 1] * log1p(height * self.pooled_nodes[j, 0])
        return rate

    cdef double height_density(self, double log_height, double clusters) noexcept nogil:
        """Of log(height), with the mass integrated out."""
        cdef double height = exp(log_height)
        cdef double value = self.height_shape * log_height - self.height_rate * height
        cdef Py_ssize_t j
        if log_height < -600:
            return -1e300
        for j in range(self.slots):
            value += self.size[j] * (log_height - log1p(height * self.cluster_exposure[j]))
        return value - (self.mass_shape + clusters) * log(self.mass_posterior_rate(height))

    cdef void draw_parameters(self) noexcept nogil:
        """A slice step for the height (Neal, 2003), then the conjugate mass."""
        cdef double clusters = 0, current = log(self.height), low, high, level, proposal
        cdef Py_ssize_t j
        for j in range(self.slots):
            clusters += self.size[j] > 0
        level = self.height_density(current, clusters) + log(next_uniform(&self.state))
        low = current - 2 * next_uniform(&self.state)
        high = low + 2
        while self.height_density(low, clusters) > level:
            low -= 2
        while self.height_density(high, clusters) > level:
            high += 2
        for _ in range(2000):
            proposal = low + next_uniform(&self.state) * (high - low)
            if self.height_density(proposal, clusters) >= level:
                self.height = exp(proposal)
                break
            if proposal < current:
                low = proposal
            else:
                high = proposal
        self.mass = next_gamma(&self.state, self.mass_shape + clusters)
        self.mass = max(self.mass / self.mass_posterior_rate(self.height), 1e-300)

    def run(self, Py_ssize_t sweeps):
        with nogil:
            for _ in range(sweeps):
                self.assign_deaths()
                self.move_clusters()
                self.draw_parameters()

    def clusters(self):
        """Rows of (location, exposure there, size)."""
        rows = np.column_stack(
            [self.location[:self.slots], self.cluster_exposure[:self.slots], self.size[:self.slots]]
        )
        return rows[rows[:, 2] > 0]
