"""Running the hazard mixture's chains, and the moments of S(t) given each kept state."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from idpcore._kernels import hazard_gibbs, hazard_moments
from idpcore.bayes.hazard_model import Exposure, Model, quadrature
from idpcore.core.immutable import lazy
from idpcore.core.types import Floats, Indices
from idpcore.numerics.blocks import Key, Stop, run_blocks
from idpcore.present.progress import Progress

KEPT = 500  # states a chain
HEIGHT_NODES = 20


class States(NamedTuple):
    mass: Floats  # (chains, kept)
    height: Floats
    clusters: Floats  # rows of (location, exposure, size), state after state
    ends: Indices


def run_chains(
    model: Model, seeds: Key, warmup: int, sweeps: int, workers: int | None, progress: Progress
) -> States:
    cost = 60 * len(model.death_edge) + 20_000
    stride = max(1, int(2e7 / cost))  # between looks at the stop flag
    kept = np.diff(np.linspace(0, sweeps, min(KEPT, sweeps) + 1).astype(int)).tolist()

    def chain(index: int, _: int, stop: Stop) -> list[tuple[float, float, Floats]]:
        sampler, states = hazard_gibbs.Sampler(model, seeds[index]), []
        for length in [warmup, *kept]:
            for done in range(0, length, stride):
                if stop[0]:
                    return []
                sampler.run(min(stride, length - done))
                progress.advance(min(stride, length - done))
            states.append((sampler.mass, sampler.height, sampler.clusters()))
        return states[1:]

    chains = run_blocks(chain, len(seeds), max(cost * (warmup + sweeps), 1e7), workers, 1)
    mass, height = (np.array([[state[k] for state in c] for c in chains]) for k in (0, 1))
    clusters = [state[2] for c in chains for state in c]
    ends = np.cumsum([len(rows) for rows in clusters], dtype=np.intp)
    return States(mass, height, np.concatenate(clusters), ends)


class Conditional:
    """E[S(t) ** r | state], for every kept state."""

    def __init__(self, states: States, exposure: Exposure, base_rate: float) -> None:
        self.states, self.exposure, self.base_rate = states, exposure, base_rate
        data = exposure.time[np.linspace(0, len(exposure.time) - 1, 48).astype(int)]
        self.knots = np.union1d(exposure.knots(base_rate, 2), data)

    @lazy
    def _interpolation(self) -> tuple[Floats, Floats]:
        """A few heights, and the weights that carry a function of them to every state's."""
        logs = np.log(self.states.height.ravel())
        centre, radius = (logs.max() + logs.min()) / 2, np.ptp(logs) / 2 + 0.1
        degree = max(HEIGHT_NODES, int(4 * radius))
        nodes = chebyshev.chebpts1(degree + 1)
        at_states = chebyshev.chebvander((logs - centre) / radius, degree)
        weights = np.linalg.solve(chebyshev.chebvander(nodes, degree).T, at_states.T)
        return np.exp(centre + radius * nodes), weights.astype(np.float64)

    def moments(self, t: float, order: int) -> Floats:
        """An (order, states) array."""
        states, (heights, carry) = self.states, self._interpolation
        if t <= 0 or t == np.inf:
            return np.full((order, len(states.ends)), float(t <= 0))
        edges = np.union1d(self.knots[self.knots < t], np.r_[t * (1 - 0.6 ** np.arange(20)), t])
        y, weight = (values.ravel() for values in quadrature(edges, self.base_rate))
        ratio = heights[:, None] * np.maximum(t - y, 0) / (1 + heights[:, None] * self.exposure(y))
        diffuse = (np.log1p(np.arange(1, order + 1)[:, None, None] * ratio) * weight).sum(axis=2)
        total = hazard_moments.cluster_terms(
            states.clusters, states.ends, states.height.ravel(), t, order
        )
        total += states.mass.ravel() * np.maximum(np.einsum("rh,hs->rs", diffuse, carry), 0)
        return np.exp(-total)
