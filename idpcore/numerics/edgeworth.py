"""Edgeworth's series for a distribution function, to any order."""

import math
from statistics import NormalDist

import numpy as np
from numpy.polynomial.hermite_e import hermeval

from idpcore.core.types import Floats

SCORES = np.linspace(-4, 4, 33)  # where a term's peak is sought


def edgeworth_terms(standard: Floats) -> Floats:
    """From the standardised cumulants 3, 4, ...: a row for each order of the series, with the
    coefficients of the Hermite polynomials that, times the normal density, come off Phi(z).

    They are the terms of exp(sum of cumulant_k t^k / k!), with cumulant k of order k - 2.
    """
    orders = len(standard)
    terms = np.zeros((orders + 1, 3 * orders + 1))
    terms[0, 0] = 1
    for order in range(1, orders + 1):
        for step in range(1, order + 1):
            weight = step / order * standard[step - 1] / math.factorial(step + 2)
            terms[order, step + 2 :] += weight * terms[order - step, : -(step + 2)]
    return terms[1:, 1:]


def edgeworth_below(coefficients: Floats, z: float) -> float:
    """P(Z < z), from the sum of some of those rows."""
    normal = NormalDist()
    return min(max(normal.cdf(z) - normal.pdf(z) * float(hermeval(z, coefficients)), 0.0), 1.0)


def peak(coefficients: Floats) -> float:
    """The most that one of those rows moves a probability."""
    density = np.exp(-(SCORES**2) / 2) / math.sqrt(2 * math.pi)
    return float(np.abs(density * hermeval(SCORES, coefficients)).max())
