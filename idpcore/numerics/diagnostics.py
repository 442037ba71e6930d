"""Convergence of Markov chains: split R-hat and effective sample size, on normal scores."""

import numpy as np

from idpcore.core.types import Floats


def convergence(chains: Floats) -> tuple[float, float]:
    """(R-hat, effective sample size) of a (chains, draws) array."""
    from scipy.special import ndtri

    n = chains.shape[1] // 2
    halves = np.concatenate([chains[:, :n], chains[:, -n:]])
    ordered = np.sort(halves, axis=None)
    if ordered[-1] - ordered[0] <= 1e-12 * abs(ordered[-1]):
        return 1.0, float(halves.size)
    ranks = sum(np.searchsorted(ordered, halves, side) for side in ("left", "right")) / 2
    scores = ndtri(ranks / halves.size)
    means = scores.mean(axis=1, keepdims=True)
    spectrum = np.abs(np.fft.rfft(scores - means, 2 * n)) ** 2
    covariance = np.fft.irfft(spectrum)[:, :n].mean(axis=0) / n
    within = max(covariance[0] * n / (n - 1), 1e-300)
    total = covariance[0] + means.var(ddof=1)
    correlation = 1 - (within - covariance) / total
    # Geyer's initial monotone sequence.
    pairs = np.minimum.accumulate(correlation[: n // 2 * 2].reshape(-1, 2).sum(axis=1))
    inflation = max(2 * pairs[pairs > 0].sum() - 1, 1.0)
    return float(np.sqrt(total / within)), float(halves.size / inflation)
