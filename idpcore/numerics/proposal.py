"""A normal law for importance sampling, fitted to the integrand by cross-entropy.

The integral is over independent standard normal variables. Arrays of them are by point, variable
and lane; weights and terms are by point and lane.
"""

from typing import NamedTuple

import numpy as np

from idpcore.core.types import Floats

# Above 3/4 the weights have a fourth moment, so that a standard error can be trusted.
LEAST_VARIANCE = 0.8
# Scores beyond 4 then come 300 times as often. Any wider, and the weights make a fit too noisy.
WIDE_CENTRE, WIDE_SCALE = 0.5, 1.5
LARGEST_LOG_WEIGHT = 300  # against overflow; only a place that is never drawn comes near it


class Proposal(NamedTuple):
    """Along each axis, a standard score y becomes centre + scale * y."""

    axes: Floats  # orthonormal columns; those that matter most come first
    centre: Floats
    scale: Floats
    held: int = 0  # the first so many axes are wide, and no fit changes them

    @classmethod
    def across(cls, direction: Floats, *wide: Floats) -> "Proposal":
        """In the space at right angles to a unit vector: the standard law, but for reaching
        further towards each of the vectors `wide`."""
        held, centre, scale = len(wide), np.zeros(len(direction) - 1), np.ones(len(direction) - 1)
        axes, parts = np.linalg.qr(np.column_stack([direction, *wide]), mode="complete")
        centre[:held], scale[:held] = np.copysign(WIDE_CENTRE, np.diag(parts)[1:]), WIDE_SCALE
        return cls(axes[:, 1:], centre, scale, held)

    @property
    def held_part(self) -> "Proposal":
        """The law along the held axes alone."""
        held = slice(self.held)
        return Proposal(self.axes[:, held], self.centre[held], self.scale[held], self.held)

    def placed(self, scores: Floats) -> tuple[Floats, Floats]:
        """(the variables, their weights), from scores with a row for each axis."""
        along = self.centre[:, np.newaxis] + self.scale[:, np.newaxis] * scores
        return self.axes @ along, self._weights(scores, along)

    def weights_at(self, variables: Floats) -> Floats:
        """Those that `placed` would give them."""
        along = self.axes.T @ variables
        scores = (along - self.centre[:, np.newaxis]) / self.scale[:, np.newaxis]
        return self._weights(scores, along)

    def _weights(self, scores: Floats, along: Floats) -> Floats:
        before, after = (np.einsum("pal,pal->pl", each, each) for each in (scores, along))
        logs = (before - after) / 2 + np.log(self.scale).sum()
        return np.exp(np.minimum(logs, LARGEST_LOG_WEIGHT))

    def fitted(self, scores: Floats, terms: Floats) -> "Proposal":
        """To the mean and covariance of the integrand. `terms` are its weighted values."""
        # The scores' own moments are known, so only a term's excess over the mean need count.
        excess = ((terms - terms.mean()) / terms.sum()).ravel()
        held, free = slice(self.held), slice(self.held, None)
        rows, scale = np.hstack(list(scores[:, free])), self.scale[free]
        mean = rows @ excess
        covariance = np.eye(len(mean)) + (rows * excess) @ rows.T - np.outer(mean, mean)
        variances, turn = np.linalg.eigh(covariance * np.outer(scale, scale))
        # Sobol's first coordinates are the most even, so they go to the least standard axes.
        order = np.argsort(-np.abs(variances - 1))
        variances, turn = variances[order], turn[:, order]
        turn *= np.where(turn.sum(axis=0) < 0, -1, 1)  # whichever sign the library gave
        return self._replace(
            axes=np.hstack([self.axes[:, held], self.axes[:, free] @ turn]),
            centre=np.append(self.centre[held], (self.centre[free] + scale * mean) @ turn),
            scale=np.append(self.scale[held], np.sqrt(np.maximum(variances, LEAST_VARIANCE))),
        )
