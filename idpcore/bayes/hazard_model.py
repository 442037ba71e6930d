"""The hazard mixture's data and priors, laid out for its Gibbs sampler."""

from typing import NamedTuple

import numpy as np

from idpcore.core.types import Floats, Indices

GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


class Exposure(NamedTuple):
    """The total time that subjects were followed beyond y: linear between the data's times."""

    time: Floats  # from 0
    value: Floats

    @classmethod
    def of(cls, time: Floats, at_risk: Floats) -> "Exposure":
        time, at_risk = np.r_[0.0, time[time > 0]], at_risk[time > 0]
        return cls(time, np.append(np.cumsum((np.diff(time) * at_risk)[::-1])[::-1], 0.0))

    def __call__(self, y: Floats) -> Floats:
        return np.interp(y, self.time, self.value)

    def knots(self, base_rate: float, per_halving: int) -> Floats:
        """Cuts between which neither the exposure nor the base density changes much."""
        levels = self.value[0] * 2.0 ** -(np.arange(1, 36 * per_halving) / (per_halving + 0.01))
        steps = np.arange(40 * per_halving) * 0.53 / (per_halving * base_rate)
        return np.r_[np.interp(-levels, -self.value, self.time), steps]


def quadrature(edges: Floats, base_rate: float) -> tuple[Floats, Floats]:
    """Two Gauss nodes a cell, with weights that integrate against the exponential base."""
    inside = -np.expm1(-base_rate * np.diff(edges))[:, None]
    nodes = edges[:-1, None] - np.log1p(-inside * GAUSS) / base_rate
    return nodes, np.repeat(np.exp(-base_rate * edges[:-1, None]) * inside / 2, 2, axis=1)


def _pool(exposure: Floats, weight: Floats) -> Floats:
    """Rows of (exposure, weight) that stand for all nodes: two per narrow band of log exposure,
    with the band's mean and variance."""
    used = (exposure > 0) & (weight > 0)
    logs, weight = np.log(exposure[used]), weight[used]
    band = np.unique(np.floor(logs / 0.23), return_inverse=True)[1]
    total = np.bincount(band, weight)
    mean = np.bincount(band, weight * logs) / total
    spread = np.sqrt(np.bincount(band, weight * (logs - mean[band]) ** 2) / total)
    return np.column_stack([np.exp(np.r_[mean - spread, mean + spread]), np.r_[total, total] / 2])


class Model(NamedTuple):
    edges: Floats
    exposure: Floats  # at the edges
    death_edge: Indices  # one entry a death, in order of time
    node_exposure: Floats
    node_weight: Floats
    pooled_nodes: Floats
    base_rate: float
    mass_prior: tuple[float, float]
    height_prior: tuple[float, float]

    @classmethod
    def of(
        cls,
        exposure: Exposure,
        deaths: Floats,
        base_rate: float,
        mass_prior: tuple[float, float],
        height_prior: tuple[float, float],
    ) -> "Model":
        knots = exposure.knots(base_rate, 4)
        edges = np.union1d(exposure.time, knots[knots < exposure.time[-1]])
        edges = edges if len(edges) > 1 else np.array([0.0, 1.0])
        nodes, weight = quadrature(edges, base_rate)
        at_nodes = exposure(nodes)
        return cls(
            edges, exposure(edges), np.searchsorted(edges, deaths), at_nodes, weight,
            _pool(at_nodes, weight), base_rate, mass_prior, height_prior,
        )  # fmt: skip
