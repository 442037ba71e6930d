"""The hazard mixture's data and priors, laid out for its Gibbs sampler."""

from typing import NamedTuple

import numpy as np

from idpcore.bayes.hazard_sample import Sample
from idpcore.bayes.hazard_shapes import Kernel
from idpcore.core.types import Floats, Indices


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
    edges: Floats  # cuts of the locations
    exposure: Floats  # over the span of an atom at each edge
    # One entry a death, in order of time: the edges between which its location must lie.
    first_edge: Indices
    last_edge: Indices
    node_exposure: Floats  # (cells, 2)
    node_weight: Floats
    pooled_nodes: Floats
    base_rate: float  # 0 for a uniform base
    mass_prior: tuple[float, float]
    height_prior: tuple[float, float]

    @classmethod
    def of(
        cls,
        kernel: Kernel,
        sample: Sample,
        mass_prior: tuple[float, float],
        height_prior: tuple[float, float],
    ) -> "Model":
        deaths, exposure = sample
        edges = kernel.edges(exposure)
        nodes, weight = kernel.quadrature(edges)
        at_nodes = exposure.between(*kernel.span(nodes))
        first, last = kernel.locations(deaths)
        return cls(
            edges=edges,
            exposure=exposure.between(*kernel.span(edges)),
            first_edge=np.searchsorted(edges, first),
            last_edge=np.searchsorted(edges, last),
            node_exposure=at_nodes,
            node_weight=weight,
            pooled_nodes=_pool(at_nodes, weight),
            base_rate=kernel.base_rate,
            mass_prior=mass_prior,
            height_prior=height_prior,
        )
