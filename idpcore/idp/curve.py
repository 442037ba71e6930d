"""Lower and upper survival curves under the imprecise Dirichlet process."""

from statistics import NormalDist
from typing import Any

import numpy as np

from idpcore.core.immutable import lazy
from idpcore.core.options import choice, level_of, non_negative, positive, whole
from idpcore.core.types import Bounds, Floats, Indices, bounds
from idpcore.data.convert import as_lifetimes
from idpcore.data.ties import query_times
from idpcore.idp.band import simultaneous_tail
from idpcore.idp.curve_steps import CurveSteps
from idpcore.idp.payoffs import restricted_share
from idpcore.numerics.beta_product import BetaProduct, Points
from idpcore.numerics.blocks import FIXED_KEY, new_key
from idpcore.numerics.curve_draws import Chain
from idpcore.numerics.steps import first_time_below
from idpcore.posterior.inference import credible_interval
from idpcore.posterior.quantity import Quantity, weighted_sum
from idpcore.present.curve_plot import Drawing, Plottable
from idpcore.present.result import Result
from idpcore.present.table import Table

CELLS_AT_ONCE = 4_000_000


class IDPCurve(Result, Plottable):
    """Bounds on S(t) = P(T > t) over every Dirichlet process prior of strength s.

    The lower bound lets s fictitious subjects die at t, and the upper bound after it. A subject
    censored at t has outlived t, so the lower bound falls just after a censoring. Queries may have
    any shape and order.

    Parameters
    ----------
    data : Lifetimes, (time, event), scipy CensoredData or scikit-survival array
    s : float
        The prior strength, 0 or more.

    References
    ----------
    Mangili, Benavoli, de Campos and Zaffalon (2015), Reliable survival analysis based on the
    Dirichlet process.

    Examples
    --------
    >>> from idpcore.datasets import kaplan_meier_eight
    >>> curve = IDPCurve(kaplan_meier_eight())
    >>> [round(value, 4) for value in curve.survival(3.1)]
    [0.6696, 0.7114]
    >>> [round(value, 4) for value in curve.credible_interval(3.1)]
    [0.297, 0.9572]
    """

    _title = "IDP survival curve"

    def __init__(self, data: Any, *, s: float = 0.25) -> None:
        self.data = as_lifetimes(data, "IDPCurve")
        self.s = non_negative("s", s)
        self._last_limits: list[tuple[float, Bounds]] = []
        self._freeze(self.data, s=self.s)

    @lazy
    def _steps(self) -> CurveSteps:
        return CurveSteps.of(self.data)

    @lazy
    def _product(self) -> BetaProduct:
        return BetaProduct(self._steps.deaths, self._steps.survivors, self.s)

    @lazy
    def _chain(self) -> Chain:
        return Chain(self._steps.deaths, self._steps.censored, self.s)

    def _points(self, passed: Indices) -> tuple[Points, Points]:
        """Both curves after so many steps. With nobody known to be alive, the lower one is 0."""
        alive = self._steps.known_alive[passed]
        return Points(passed, np.where(alive > 0, self.s, 1.0), alive), Points(passed)

    def _shaped(self, t: Any, lower: Any, upper: Any, before_zero: Any = 1.0) -> Bounds:
        negative = query_times("t", t) < 0
        if negative.any():
            lower, upper = (np.where(negative, before_zero, v) for v in (lower, upper))
        return bounds(lower, upper)

    def survival(self, t: Any) -> Bounds:
        """Bounds of the posterior mean of S(t)."""
        return self.moment(1, t)

    def moment(self, p: float, t: Any) -> Bounds:
        """Bounds of E[S(t) ** p]."""
        points = self._points(self._steps.passed(t))
        return self._shaped(t, *(self._product.moment(p, each) for each in points))

    def std(self, t: Any) -> Bounds:
        """The posterior standard deviation of S(t) at the lower prior, and at the upper one."""
        lower, upper = map(self._product.std, self._points(self._steps.passed(t)))
        return self._shaped(t, lower, upper, 0.0)

    def sample(self, t: Any, *, draws: int, rng: Any = None, workers: int | None = None) -> Bounds:
        """Exact draws of the lower and upper S(t), from shared weights: (draws, len(t)) arrays."""
        passed, draws = self._steps.passed(t).ravel(), whole("draws", draws)
        upper, lower = self._chain.draw(passed, draws, new_key(rng), workers, lower=True)
        return self._shaped(query_times("t", t).ravel(), lower, upper)

    def _limits(self, tail: float, passed: Indices) -> Bounds:
        lower, upper = self._points(passed)
        return Bounds(self._product.quantile(tail, lower), self._product.quantile(1 - tail, upper))

    def _all_limits(self, level: float) -> Bounds:
        """Before the first step and after each. One pass serves every later query."""
        for known_level, limits in self._last_limits[:]:
            if known_level == level:
                return limits
        limits = self._limits((1 - level_of(level)) / 2, np.arange(len(self._steps.time) + 1))
        self._last_limits[:] = [(level, limits)]
        return limits

    def _sampled_limits(
        self, tail: float, passed: Indices, draws: int, rng: Any, workers: int | None
    ) -> tuple[Floats, Floats]:
        points, inverse = np.unique(passed, return_inverse=True)
        key, out = new_key(rng), np.empty((2, len(points)))
        batch = max(1, CELLS_AT_ONCE // draws)
        for start in range(0, len(points), batch):  # one key, so each batch reads the same paths
            part = slice(start, start + batch)
            upper, lower = self._chain.draw(points[part], draws, key, workers, lower=True)
            out[:, part] = np.quantile(lower, tail, axis=0), np.quantile(upper, 1 - tail, axis=0)
        index = inverse.reshape(passed.shape)
        return out[0][index], out[1][index]

    def credible_interval(
        self,
        t: Any,
        *,
        level: float = 0.95,
        method: str = "exact",
        draws: int = 10_000,
        rng: Any = None,
        workers: int | None = None,
    ) -> Bounds:
        """Pointwise limits that hold S(t) with probability `level` under every prior.

        "exact" is within 1e-4 of the truth. "monte-carlo" uses `draws`, `rng` and `workers`.
        "gaussian" is the mean plus or minus a multiple of `std`, cut to [0, 1].
        """
        choice("method", method, ("exact", "monte-carlo", "gaussian"))
        tail, passed = (1 - level_of(level)) / 2, self._steps.passed(t)
        if method == "exact":
            return self._shaped(t, *(limit[passed] for limit in self._all_limits(level)))
        if method == "monte-carlo":
            draws = whole("draws", draws)
            return self._shaped(t, *self._sampled_limits(tail, passed, draws, rng, workers))
        mean, std, z = self.survival(t), self.std(t), NormalDist().inv_cdf(1 - tail)
        lower, upper = mean.lower - z * std.lower, mean.upper + z * std.upper
        return bounds(np.maximum(lower, 0.0), np.minimum(upper, 1.0))

    def credible_band(
        self,
        t: Any,
        *,
        level: float = 0.95,
        rng: Any = None,
        draws: int = 20_000,
        workers: int | None = None,
    ) -> Bounds:
        """Limits that hold the curve at all the given times at once, under every prior.

        They are exact pointwise limits at a higher level, which sampling calibrates; from a fixed
        seed unless `rng` is given.
        """
        level, passed = level_of(level), self._steps.passed(t)
        points = np.unique(passed)
        if len(points) < 2:
            return self.credible_interval(t, level=level)
        tail = simultaneous_tail(
            self._chain,
            points,
            lambda tail: self._limits(tail, points),
            level,
            whole("draws", draws),
            FIXED_KEY if rng is None else new_key(rng),
            workers,
        )
        index = np.searchsorted(points, passed)
        return self._shaped(t, *(limit[index] for limit in self._limits(tail, points)))

    @lazy
    def _means(self) -> Bounds:
        points = self._points(np.arange(len(self._steps.time) + 1))
        return Bounds(*(self._product.moment(1, each) for each in points))

    def quantile(self, p: Any) -> Bounds:
        """The time from which each mean curve is at or below 1 - p; inf if it never is."""
        return bounds(*(first_time_below(self._steps.time, curve, p) for curve in self._means))

    def quantile_interval(self, p: Any, *, level: float = 0.95) -> Bounds:
        """Credible limits for the p-quantile of the lifetime, under every prior."""
        return bounds(*(first_time_below(self._steps.time, c, p) for c in self._all_limits(level)))

    def _area(self, horizon: Any) -> tuple[Quantity, float]:
        end = positive("horizon", self.data._snap(horizon, "horizon"))
        return restricted_share(self.data, self.s, end), end

    def restricted_mean(self, horizon: Any) -> Bounds:
        """Bounds of the posterior mean of the area under S up to the horizon.

        The lower bound exceeds the area under the lower curve, which no single prior attains.
        """
        share, end = self._area(horizon)
        return Bounds(*(end * bound for bound in share.mean))

    def restricted_mean_interval(
        self, horizon: Any, *, level: float = 0.95, rng: Any = None
    ) -> Bounds:
        """Credible limits for the restricted mean, at the priors that attain its bounds.

        They are computed, so `rng` has no effect.
        """
        share, end = self._area(horizon)
        return Bounds(*(end * limit for limit in credible_interval(share, level_of(level))))

    def _other(self, other: Any) -> "IDPCurve":
        return other if isinstance(other, IDPCurve) else IDPCurve(other, s=self.s)

    def restricted_mean_difference(self, other: Any, horizon: Any) -> Bounds:
        """Bounds of this group's restricted mean minus that of another curve or sample."""
        mine, theirs = self.restricted_mean(horizon), self._other(other).restricted_mean(horizon)
        return Bounds(mine.lower - theirs.upper, mine.upper - theirs.lower)

    def restricted_mean_difference_interval(
        self, other: Any, horizon: Any, *, level: float = 0.95, rng: Any = None
    ) -> Bounds:
        """Credible limits for `restricted_mean_difference`; `rng` has no effect."""
        (mine, end), (theirs, _) = self._area(horizon), self._other(other)._area(horizon)
        difference = weighted_sum([(1.0, mine), (1.0, -theirs)])
        return Bounds(*(end * limit for limit in credible_interval(difference, level_of(level))))

    def _settings(self) -> dict[str, Any]:
        return self.data._settings() | {"s": self.s}

    def _findings(self) -> dict[str, Any]:
        return {
            "median": self.quantile(0.5),
            "median_interval": self.quantile_interval(0.5),
            "level": 0.95,
        }

    def _sentences(self) -> list[str]:
        return self.data._sentences()

    def _table(self) -> Table:
        names = ("lower", "upper", "credible_lower", "credible_upper")
        rows = self._steps.passed_at_row
        curves = (curve[rows] for curve in (*self._means, *self._all_limits(0.95)))
        return Table(self.data._columns() | dict(zip(names, curves, strict=True)))

    def _drawing(self, level: float | None) -> Drawing:
        time = self._steps.starts()
        if level is None:
            return self.data._draw(self._means, time)
        name = f"{100 * level_of(level):g}% credible limits"
        return self.data._draw(self._means, time, limits=self._all_limits(level), limits_name=name)
