"""Lower and upper survival curves under the imprecise Dirichlet process."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from idpcore.core.errors import warn
from idpcore.core.immutable import lazy
from idpcore.core.options import choice, level_of, non_negative, positive, whole
from idpcore.core.types import Bounds, Floats, Indices, Seed, Time, Times, bounds
from idpcore.data.labels import label_name
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.risk_sets import RiskSets
from idpcore.data.ties import query_times
from idpcore.idp import advice, wording
from idpcore.idp.band import draw_curves, simultaneous_tail
from idpcore.idp.composed_curve import ComposedCurve
from idpcore.idp.payoffs import restricted_share
from idpcore.idp.plain_curve import PlainCurve
from idpcore.idp.strata import Stratified, as_tables, merged, strata_of
from idpcore.numerics.blocks import FIXED_KEY, new_key
from idpcore.numerics.steps import first_time_below
from idpcore.posterior.inference import credible_interval
from idpcore.posterior.quantity import Quantity, weighted_sum
from idpcore.present import numbers
from idpcore.present.curve_plot import Drawing, Plottable
from idpcore.present.curve_summary import CurveResult
from idpcore.present.forest import ForestRow, draw_forest
from idpcore.present.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LimitMethod = Literal["exact", "monte-carlo", "gaussian"]
CELLS_AT_ONCE = 4_000_000


class IDPCurve(CurveResult, Plottable):
    """Bounds on S(t) = P(T > t) over every Dirichlet process prior of strength s.

    The lower bound lets s fictitious subjects die at t, and the upper bound after it. A subject
    censored at t has outlived t, so the lower bound falls just after a censoring. Queries may have
    any shape and order.

    Parameters
    ----------
    data : Lifetimes, (time, event), scipy CensoredData or scikit-survival array
        With late entry, the lower bound lets them die wherever up to t that harms most. A dict of
        stratum to data gives the standardised curve, the weighted mean of the strata's curves.
    s : float
        The prior strength, 0 or more; each stratum has its own.
    stratum_weights : "size", or a dict of stratum to weight
        To compare groups' curves free of a confounder, give them the same dict.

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

    def __init__(
        self,
        data: Stratified,
        *,
        s: float = 0.25,
        stratum_weights: Literal["size"] | Mapping[Any, float] = "size",
    ) -> None:
        tables = as_tables(data, "IDPCurve")
        self._strata = strata_of([tables], stratum_weights)
        self.s = non_negative("s", s)
        given = (
            {} if isinstance(stratum_weights, str) else {"stratum_weights": dict(stratum_weights)}
        )
        self._freeze(tables, s=self.s, **given)

    @lazy
    def data(self) -> Lifetimes:  # type: ignore[override]
        """The sample; with strata, all of them as one table."""
        return merged(self._strata.group())

    @lazy
    def _curve(self) -> PlainCurve | ComposedCurve:
        if len(self._strata.used) == 1 and self.data._entries is None:
            return PlainCurve(self.data, self.s)
        return ComposedCurve(self._strata, self.data, self.s)

    def _shaped(self, t: Times, lower: Floats, upper: Floats, before_zero: float = 1.0) -> Bounds:
        negative = query_times("t", t) < 0
        if negative.any():
            lower, upper = (np.where(negative, before_zero, v) for v in (lower, upper))
        return bounds(lower, upper)

    def survival(self, t: Times) -> Bounds:
        """Bounds of the posterior mean of S(t)."""
        return self.moment(1, t)

    def moment(self, p: float, t: Times) -> Bounds:
        """Bounds of E[S(t) ** p]. With late entry, its values at the priors of the mean."""
        return self._shaped(t, *self._curve.moment(p, self._curve.passed(t)))

    def std(self, t: Times) -> Bounds:
        """The posterior standard deviation of S(t) at the lower prior, and at the upper one."""
        lower, upper = self._curve.std(self._curve.passed(t))
        return self._shaped(t, lower, upper, 0.0)

    def sample(
        self, t: Times, *, draws: int, rng: Seed = None, workers: int | None = None
    ) -> Bounds:
        """Exact draws of the lower and upper S(t), from shared weights: (draws, len(t)) arrays."""
        chains = self._curve.chains(self._curve.passed(t).ravel())
        lower, upper = draw_curves(chains, whole("draws", draws), new_key(rng), workers)
        return self._shaped(query_times("t", t).ravel(), lower, upper)

    def _all_limits(self, level: float) -> Bounds:
        return self._curve.all_limits((1 - level_of(level)) / 2)

    def _sampled_limits(
        self, tail: float, passed: Indices, draws: int, rng: Seed, workers: int | None
    ) -> tuple[Floats, Floats]:
        points, inverse = np.unique(passed, return_inverse=True)
        key, out = new_key(rng), np.empty((2, len(points)))
        batch = max(1, CELLS_AT_ONCE // draws)
        for start in range(0, len(points), batch):  # one key, so each batch reads the same paths
            part = slice(start, start + batch)
            lower, upper = draw_curves(self._curve.chains(points[part]), draws, key, workers)
            out[:, part] = np.quantile(lower, tail, axis=0), np.quantile(upper, 1 - tail, axis=0)
        index = inverse.reshape(passed.shape)
        return out[0][index], out[1][index]

    def credible_interval(
        self,
        t: Times,
        *,
        level: float = 0.95,
        method: LimitMethod = "exact",
        draws: int = 10_000,
        rng: Seed = None,
        workers: int | None = None,
    ) -> Bounds:
        """Pointwise limits that hold S(t) with probability `level` under every prior.

        The `method` "exact" is within 1e-4 of the truth up to a level of 0.99999, and about 0.001
        beyond; with strata or late entry, within 0.001 in probability.
        "monte-carlo" uses `draws`, `rng` and `workers`. "gaussian" is the mean
        plus or minus a multiple of `std`, cut to [0, 1].
        """
        choice("method", method, ("exact", "monte-carlo", "gaussian"))
        tail, passed = (1 - level_of(level)) / 2, self._curve.passed(t)
        if method == "exact":
            return self._shaped(t, *self._curve.limits(tail, passed))
        if method == "monte-carlo":
            draws = whole("draws", draws)
            return self._shaped(t, *self._sampled_limits(tail, passed, draws, rng, workers))
        mean, std, z = self.survival(t), self.std(t), NormalDist().inv_cdf(1 - tail)
        lower, upper = mean.lower - z * std.lower, mean.upper + z * std.upper
        return bounds(np.maximum(lower, 0.0), np.minimum(upper, 1.0))

    def credible_band(
        self,
        t: Times,
        *,
        level: float = 0.95,
        rng: Seed = None,
        draws: int = 20_000,
        workers: int | None = None,
    ) -> Bounds:
        """Limits that hold the curve at all the given times at once, under every prior.

        They are exact pointwise limits at a higher level, which sampling calibrates; from a fixed
        seed unless `rng` is given.
        """
        level, passed = level_of(level), self._curve.passed(t)
        points = np.unique(passed)
        if len(points) < 2:
            return self.credible_interval(t, level=level)
        tail = simultaneous_tail(
            self._curve.chains(points),
            lambda tail: self._curve.limits_in_order(tail, points),
            level,
            whole("draws", draws),
            FIXED_KEY if rng is None else new_key(rng),
            workers,
        )
        index = np.searchsorted(points, passed)
        return self._shaped(
            t, *(limit[index] for limit in self._curve.limits_in_order(tail, points))
        )

    @lazy
    def _means(self) -> Bounds:
        return self._curve.moment(1, np.arange(len(self._curve.time) + 1))

    def quantile(self, p: ArrayLike) -> Bounds:
        """The time from which each mean curve is at or below 1 - p; inf if it never is."""
        return bounds(*(first_time_below(self._curve.time, curve, p) for curve in self._means))

    def quantile_interval(self, p: ArrayLike, *, level: float = 0.95) -> Bounds:
        """Credible limits for the p-quantile of the lifetime, under every prior."""
        return bounds(*(first_time_below(self._curve.time, c, p) for c in self._all_limits(level)))

    def _area(self, horizon: Time) -> tuple[Quantity, float]:
        end = positive("horizon", self.data._snap(horizon, "horizon"))
        parts = [
            (weight, restricted_share(RiskSets.of(sample), self.s, end))
            for _, weight, (sample,) in self._strata.used
        ]
        return weighted_sum(parts), end

    def restricted_mean(self, horizon: Time) -> Bounds:
        """Bounds of the posterior mean of the area under S up to the horizon.

        The lower bound exceeds the area under the lower curve, which no single prior attains.
        """
        share, end = self._area(horizon)
        return Bounds(*(end * bound for bound in share.mean))

    def restricted_mean_interval(
        self, horizon: Time, *, level: float = 0.95, rng: Seed = None
    ) -> Bounds:
        """Credible limits for the restricted mean, at the priors that attain its bounds.

        They are computed, so `rng` has no effect.
        """
        share, end = self._area(horizon)
        return Bounds(*(end * limit for limit in credible_interval(share, level_of(level))))

    def _other(self, other: "IDPCurve | Stratified") -> "IDPCurve":
        """Data in strata are standardised to this curve's mix, or the difference is confounded."""
        mix = self._strata.mix()
        if not isinstance(other, IDPCurve):
            same_mix = isinstance(other, Mapping) and self._strata.stratified
            other = IDPCurve(other, s=self.s, stratum_weights=mix if same_mix else "size")
        theirs = other._strata.mix()
        if mix.keys() != theirs.keys() or not all(
            math.isclose(w, theirs[k]) for k, w in mix.items()
        ):
            warn(
                "The two curves are not standardised to one mix of strata, so their difference is "
                "not adjusted. Give both the same stratum_weights, or use IDPDifference."
            )
        return other

    def restricted_mean_difference(self, other: "IDPCurve | Stratified", horizon: Time) -> Bounds:
        """Bounds of this group's restricted mean minus that of the `other` curve or sample."""
        mine, theirs = self.restricted_mean(horizon), self._other(other).restricted_mean(horizon)
        return Bounds(mine.lower - theirs.upper, mine.upper - theirs.lower)

    def restricted_mean_difference_interval(
        self,
        other: "IDPCurve | Stratified",
        horizon: Time,
        *,
        level: float = 0.95,
        rng: Seed = None,
    ) -> Bounds:
        """Credible limits for `restricted_mean_difference` from `other`; `rng` has no effect."""
        (mine, end), (theirs, _) = self._area(horizon), self._other(other)._area(horizon)
        difference = weighted_sum([(1.0, mine), (1.0, -theirs)])
        return Bounds(*(end * limit for limit in credible_interval(difference, level_of(level))))

    @lazy
    def _stratum_curves(self) -> list["IDPCurve"]:
        self._strata.require("IDPCurve")
        return [IDPCurve(sample, s=self.s) for sample in self._strata.group()]

    @lazy
    def by_stratum(self) -> Table:
        """Each stratum's weight, size and median, with its 95% credible limits."""
        rows = []
        for stratum, curve in zip(self._strata.used, self._stratum_curves, strict=True):
            row: dict[str, Any] = {"stratum": stratum.label, "weight": stratum.weight}
            row |= {"n": curve.data.n, "events": float(curve.data.events.sum())}
            row["median_lower"], row["median_upper"] = curve.quantile(0.5)
            row["credible_lower"], row["credible_upper"] = curve.quantile_interval(0.5)
            rows.append(row)
        return Table._from_rows(rows)

    def plot_strata(self, t: Time, ax: "Axes | None" = None, *, level: float = 0.95) -> "Axes":
        """A forest plot of S(t) in each stratum, and standardised; return the axes."""
        t = non_negative("t", query_times("t", t))

        def row(name: str, weight: float, curve: IDPCurve) -> ForestRow:
            return ForestRow(
                name, weight, curve.survival(t), curve.credible_interval(t, level=level)
            )

        strata = [
            row(label_name(stratum.label), stratum.weight, curve)
            for stratum, curve in zip(self._strata.used, self._stratum_curves, strict=True)
        ]
        name = f"Survival at {self._terms.time(t)}"
        return draw_forest(strata, row("Standardised", 1, self), ax, name, level)

    def _settings(self) -> dict[str, Any]:
        strata = {"strata": len(self._strata.used)} if self._strata.stratified else {}
        return self.data._settings() | {"s": self.s} | strata

    def _findings(self) -> dict[str, Any]:
        return {
            "median": self.quantile(0.5),
            "median_interval": self.quantile_interval(0.5),
            "level": 0.95,
        }

    def _median(self, level: float) -> tuple[Bounds, Bounds]:
        return self.quantile(0.5), self.quantile_interval(0.5, level=level)

    def _basis(self) -> list[str]:
        return [*super()._basis(), wording.ranges(self.s)]

    def _late_entry_advice(self, label: str | None = None) -> list[advice.Advice]:
        return advice.late_entry_advice(self._strata, [label], self.s, None)

    def _sentences(self) -> list[str]:
        notes = self._strata.sentences() + advice.texts(self._late_entry_advice())
        if self._strata.stratified:
            notes.insert(
                0, "This is the standardised curve: a weighted mean of the strata's curves."
            )
        return notes + self.data._sentences()

    def _table(self) -> Table:
        names = ("lower", "upper", "credible_lower", "credible_upper")
        rows = self._curve.passed(self.data.time)
        curves = (curve[rows] for curve in (*self._means, *self._all_limits(0.95)))
        return Table(self.data._columns() | dict(zip(names, curves, strict=True)))

    def _drawing(self, level: float | None) -> Drawing:
        time = self._curve.starts()
        if level is None:
            return self.data._draw(self._means, time)
        name = numbers.limits_name(level_of(level), "credible")
        return self.data._draw(self._means, time, limits=self._all_limits(level), limits_name=name)
