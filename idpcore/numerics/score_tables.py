"""Tables that turn a uniform number into a normal score, and that into a Beta.

A Beta u is held as log(-log u). That is smooth in the score, and keeps the digits of u and 1 - u.
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from idpcore.core.types import Floats, Indices, read_only

NODES = 193  # between which a cubic is good to about 1e-6 in the score
SCORE_REACH = 8.0
SCORES = np.linspace(-SCORE_REACH, SCORE_REACH, NODES)
LOG_ODDS_REACH = 24.0  # beyond those of any number of 32 bits
# With this many spared for each one struck, -log Beta is a Gamma variable to 2e-6 in its variance.
NEARLY_GAMMA = 200
NEARLY_ZERO = 1e-17  # below it, the first term of a lower tail is exact to rounding
COARSE = 8  # every so many nodes give the mean of a smooth function of the score
KEPT_TABLES = 2048  # 3 MB; a search over the dropout ratios asks for the same ones many times


class Tables(NamedTuple):
    values: Floats  # a row a function, at evenly spaced points from -reach to reach
    reach: float


class BetaTables(NamedTuple):
    """At each normal score, log(-log Beta j) is offset[j] plus the row table[j] of `tables`."""

    tables: Tables
    table: Indices
    offset: Floats

    def covariances(self, powers: Floats | float) -> Floats:
        """Of each Beta's power with its score. Rough for a power that leaps between nodes."""
        scores, middle = SCORES[::COARSE], NODES // COARSE // 2
        weights = np.exp(-scores * scores / 2)
        minus_logs = np.exp(self.tables.values[:, ::COARSE])[self.table].T * np.exp(self.offset)
        with np.errstate(over="ignore"):
            less_one = np.expm1(-powers * minus_logs)
        # From the middle, every term is positive.
        return (weights * scores) @ (less_one - less_one[middle]) / weights.sum()


@cache
def normal_scores() -> Tables:
    """By the log odds of lying below them."""
    from scipy.special import expit, ndtri

    log_odds = np.linspace(-LOG_ODDS_REACH, LOG_ODDS_REACH, NODES)
    scores = np.copysign(ndtri(expit(-np.abs(log_odds))), log_odds)
    return Tables(read_only(scores[np.newaxis]), LOG_ODDS_REACH)


def _tails() -> tuple[Floats, Floats]:
    """The probability below each node of the scores up to 0, and above each of the rest."""
    from scipy.special import ndtr

    tails = ndtr(-np.abs(SCORES))
    return tails[: NODES // 2], tails[NODES // 2 :]


def _logs(quantiles: Floats, scores: Floats, shape: float, log_scale: float) -> Floats:
    """Of the quantiles of a law whose density starts as x ** (shape - 1) / exp(log_scale)."""
    from scipy.special import log_ndtr

    first_term = (log_ndtr(scores) + np.log(shape) + log_scale) / shape
    return np.where(quantiles < NEARLY_ZERO, first_term, np.log(np.maximum(quantiles, NEARLY_ZERO)))


@lru_cache(KEPT_TABLES)
def _gamma_table(shape: float) -> Floats:
    """Its logarithm, which falls with the score."""
    from scipy.special import gammainccinv, gammaincinv, gammaln

    below, above = _tails()
    quantiles = np.append(gammainccinv(shape, below), gammaincinv(shape, above))
    return read_only(_logs(quantiles, -SCORES, shape, gammaln(shape)))


@lru_cache(KEPT_TABLES)
def _beta_table(spared: float, struck: float) -> Floats:
    """Of the Beta and one minus it, whichever is the smaller has the digits."""
    from scipy.special import betainccinv, betaincinv, betaln

    (below, above), log_scale = _tails(), betaln(spared, struck)
    share = np.append(betaincinv(spared, struck, below), betainccinv(spared, struck, above))
    rest = np.append(betainccinv(struck, spared, below), betaincinv(struck, spared, above))
    small = np.clip(rest, NEARLY_ZERO, 0.5)
    table = _logs(rest, -SCORES, struck, log_scale) + np.log(-np.log1p(-small) / small)
    low = share < rest
    table[low] = np.log(-_logs(share[low], SCORES[low], spared, log_scale))
    return read_only(table)


def beta_tables(spared: Floats, struck: Floats) -> BetaTables:
    """For each Beta(spared[j], struck[j]). Those that are nearly Gamma variables share a row."""
    is_gamma = (struck == 1) | (spared >= NEARLY_GAMMA * np.maximum(struck, 1))
    rows: dict[tuple[float, float], int] = {}
    shapes = zip(np.where(is_gamma, np.inf, spared).tolist(), struck.tolist(), strict=True)
    table = np.array([rows.setdefault(pair, len(rows)) for pair in shapes], np.intp)
    values = [_gamma_table(b) if a == np.inf else _beta_table(a, b) for a, b in rows]
    offset = -np.log(np.where(is_gamma, spared + (struck - 1) / 2, 1))
    return BetaTables(Tables(np.array(values), SCORE_REACH), table, offset)
