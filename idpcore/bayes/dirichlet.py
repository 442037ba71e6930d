"""The posterior of a survival curve under one Dirichlet process prior."""

import inspect
import warnings
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from idpcore.bayes.base_measure import BaseMeasure
from idpcore.bayes.cells import Cells, Estimate
from idpcore.bayes.random_distributions import (
    Batch,
    RandomDistribution,
    expected_atoms,
    map_batches,
)
from idpcore.bayes.stored_base import restored, stored
from idpcore.core.errors import InputError, ResultWarning
from idpcore.core.immutable import lazy
from idpcore.core.options import (
    fits_memory,
    level_of,
    non_negative,
    number,
    positive,
    probabilities,
    whole,
)
from idpcore.core.types import Bounds, Floats, Values, bounds, plain
from idpcore.data.convert import as_lifetimes
from idpcore.data.lifetimes import Lifetimes
from idpcore.numerics.beta_product import Points
from idpcore.numerics.blocks import FIXED_KEY, new_key
from idpcore.numerics.steps import first_time_reaching
from idpcore.present import numbers
from idpcore.present.charts import draw_densities, histogram
from idpcore.present.curve_plot import Drawing, Plottable
from idpcore.present.curve_summary import CurveResult, round_times
from idpcore.present.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TOLERANCE = 1e-8
INTERVAL_DRAWS = 20_000  # the tail beyond a 95% limit then has a standard error of 0.001


def _arguments(f: Callable[..., Any]) -> int:
    if isinstance(f, np.ufunc):
        return f.nin
    try:
        inspect.signature(f).bind(None)
    except TypeError:
        return 2
    return 1


def _reported(name: str, estimate: Estimate) -> float:
    if estimate.doubtful:
        warnings.warn(
            f"{name} may be far off: the tail of the base could not be followed to its end. "
            "Choose a base with a lighter tail, or use restricted_mean.",
            ResultWarning,
            stacklevel=3,
        )
    return estimate.value


def _equal_tails(sample: Callable[..., Floats], level: float, draws: int, rng: Any) -> Bounds:
    tail = (1 - level_of(level)) / 2
    if whole("draws", draws) * tail < 1:
        raise InputError(f"{draws:,} draws are too few for a level of {level}; raise draws.")
    values = sample(draws=draws, rng=FIXED_KEY if rng is None else rng)
    return bounds(*np.quantile(values, [tail, 1 - tail], method="inverted_cdf"))


class DirichletPosterior(CurveResult, Plottable):
    """The posterior under a Dirichlet process prior, from right-censored data.

    With ``left=True``, a method that takes times gives the left limit P(T >= t).

    Parameters
    ----------
    data : Lifetimes, (time, event), scipy CensoredData, scikit-survival array, or None
        None gives the prior itself.
    base : scipy distribution
        The prior guess: frozen or new-style, continuous or discrete, with no mass below 0.
    strength : float
        What that guess is worth, in subjects. 0 is the Bayesian bootstrap, in which any mass
        that outlives the data falls at a single time drawn from the base.

    References
    ----------
    Florens and Rolin (2001), Simulation of posterior distributions in nonparametric censored
    analysis.

    Examples
    --------
    >>> from scipy.stats import expon
    >>> from idpcore.datasets import kaplan_meier_eight
    >>> posterior = DirichletPosterior(kaplan_meier_eight(), base=expon(scale=10))
    >>> round(posterior.survival(3.1), 4), round(posterior.mean_lifetime, 4)
    (0.7066, 9.8915)
    """

    _title = "Dirichlet process posterior"

    def __init__(self, data: Any, *, base: Any, strength: float = 1.0) -> None:
        self.data = None if data is None else as_lifetimes(data, "DirichletPosterior")
        self.base, self.strength = base, non_negative("strength", strength)
        self._data = self.data or Lifetimes._build(*np.empty((3, 0)))
        self._cells = Cells(self._data, BaseMeasure(base), self.strength)
        self._freeze(self.data, base=base, strength=self.strength)

    def __getstate__(self) -> dict[str, Any]:
        # Only here, so that a base that cannot be stored can still be used.
        state = super().__getstate__()
        return state | {"options": state["options"] | {"base": stored(self.base)}}

    def __copy__(self) -> Self:
        return self  # it never changes, and copying need not pass through `stored`

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def _restore(self, data: Any, *, base: Any, strength: float) -> None:  # type: ignore[override]
        type(self).__init__(self, data, base=restored(base), strength=strength)

    def prior(self) -> "DirichletPosterior":
        """The same model without the data."""
        return DirichletPosterior(None, base=self.base, strength=self.strength)

    def _points(self, t: Any, left: bool) -> Points:
        return self._cells.points(self._data._snap(t), left)

    def survival(self, t: Any, *, left: bool = False) -> Values:
        """The posterior mean of S(t): the estimate of Susarla and Van Ryzin."""
        return self.moment(1, t, left=left)

    def moment(self, p: float, t: Any, *, left: bool = False) -> Values:
        """E[S(t) ** p]."""
        return plain(self._cells.product.moment(p, self._points(t, left)))

    def std(self, t: Any, *, left: bool = False) -> Values:
        """The posterior standard deviation of S(t)."""
        return plain(self._cells.product.std(self._points(t, left)))

    def credible_interval(self, t: Any, *, level: float = 0.95, left: bool = False) -> Bounds:
        """Exact equal-tailed limits for S(t)."""
        tail, t = (1 - level_of(level)) / 2, self._data._snap(t)
        times, inverse = np.unique(t, return_inverse=True)
        points = self._cells.points(times, left)
        limits = (self._cells.product.quantile(p, points) for p in (tail, 1 - tail))
        return bounds(*(limit[inverse.reshape(t.shape)] for limit in limits))

    def _first_times(self, curve: Callable[[Points], Floats], p: Any) -> Floats:
        guess = float(self._data.time.max(initial=0)) or 1.0

        def first_time(share: float) -> float:
            if share == 1 and self._cells.beyond[-1] > 0:  # else an underflow would pass for 0
                return float(self._cells.base.isf(np.zeros(1))[0])
            return first_time_reaching(lambda t: curve(self._cells.points(t, False)), share, guess)

        shares = probabilities("p", p)
        return np.reshape([first_time(share) for share in shares.ravel()], shares.shape)

    def quantile(self, p: Any) -> Values:
        """The time from which the mean curve is at or below 1 - p; inf if it never is."""
        return plain(self._first_times(partial(self._cells.product.moment, 1), p))

    def quantile_interval(self, p: Any, *, level: float = 0.95) -> Bounds:
        """Exact equal-tailed limits for the p-quantile of the lifetime."""
        tail = (1 - level_of(level)) / 2
        limits = (partial(self._cells.product.quantile, share) for share in (tail, 1 - tail))
        return bounds(*(self._first_times(limit, p) for limit in limits))

    def restricted_mean(self, horizon: Any) -> float:
        """The posterior mean of the area under S up to the horizon, without sampling."""
        return self._cells.restricted_mean(
            positive("horizon", self._data._snap(horizon, "horizon"))
        )

    def restricted_mean_interval(
        self, horizon: Any, *, level: float = 0.95, rng: Any = None, draws: int = INTERVAL_DRAWS
    ) -> Bounds:
        """Equal-tailed limits for the restricted mean; from a fixed seed unless `rng` is given."""
        return _equal_tails(partial(self.sample_restricted_mean, horizon), level, draws, rng)

    def sample(
        self, t: Any, *, draws: int, rng: Any = None, workers: int | None = None, left: bool = False
    ) -> Floats:
        """Exact joint draws of S(t): a (draws, len(t)) array."""
        chain, passed = self._cells.chain(self._data._snap(t).ravel(), left)
        return chain.draw(passed, whole("draws", draws), new_key(rng), workers)[0]

    def _map(
        self, reduce: Callable[[Batch], Any], draws: int, rng: Any, workers: Any, tolerance: float
    ) -> list[Any]:
        fits_memory(draws := whole("draws", draws), 1)
        return map_batches(self._cells, reduce, draws, tolerance, new_key(rng), workers)

    def sample_distributions(
        self,
        *,
        draws: int,
        rng: Any = None,
        workers: int | None = None,
        tolerance: float = TOLERANCE,
    ) -> list[RandomDistribution]:
        """Whole random distributions, as (time, mass) pairs, by stick-breaking.

        Each is within `tolerance` of an exact draw in total variation, at any strength.
        """
        fits_memory(whole("draws", draws), expected_atoms(self._cells, tolerance))
        return self._map(Batch.distributions, draws, rng, workers, tolerance)

    def sample_functional(
        self,
        f: Callable[..., Any],
        *,
        draws: int,
        rng: Any = None,
        workers: int | None = 1,
        tolerance: float = TOLERANCE,
    ) -> Floats:
        """Draws of the functional `f` of the lifetime distribution F.

        ``f(time, mass)`` is given each random distribution. A vectorised ``f(time)`` is
        integrated against it instead. With more than one worker, f is called from threads.
        `tolerance` is as for `sample_distributions`.
        """
        if not callable(f):
            raise InputError(
                "f must be a function. See also sample_mean, sample_restricted_mean and "
                "sample_quantile."
            )
        integrate = _arguments(f) == 1

        def reduce(batch: Batch) -> Any:
            if not integrate:
                return [f(*each) for each in batch.distributions()]
            if np.shape(values := f(batch.time)) != batch.time.shape:
                raise InputError(
                    "f(time) must give one value for each time, as numpy.log does. For a summary "
                    "of the whole distribution, write f(time, mass), with no default for mass."
                )
            return batch.integrals(values)

        return np.array(self._map(reduce, draws, rng, workers, tolerance))

    def sample_mean(self, *, draws: int, rng: Any = None, workers: int | None = None) -> Floats:
        """Draws of the mean lifetime."""
        return self.sample_functional(lambda t: t, draws=draws, rng=rng, workers=workers)

    def sample_restricted_mean(
        self, horizon: float, *, draws: int, rng: Any = None, workers: int | None = None
    ) -> Floats:
        """Draws of the area under S up to the horizon."""
        end = positive("horizon", self._data._snap(horizon, "horizon"))
        return self.sample_functional(
            lambda t: np.minimum(t, end), draws=draws, rng=rng, workers=workers
        )

    def sample_quantile(
        self, p: float, *, draws: int, rng: Any = None, workers: int | None = None
    ) -> Floats:
        """Draws of the first time at which S is at or below 1 - p."""
        number("p", p, lambda v: 0 < v < 1, "between 0 and 1")

        def quantile(time: Floats, mass: Floats) -> float:
            return time[np.searchsorted(np.cumsum(mass[:-1]), p)]

        return self.sample_functional(quantile, draws=draws, rng=rng, workers=workers)

    @lazy
    def _mean_lifetime(self) -> tuple[Estimate, Estimate]:
        return self._cells.mean_lifetime()

    @property
    def mean_lifetime(self) -> float:
        """The posterior mean of the mean lifetime, without sampling; inf if the base's is."""
        return _reported("mean_lifetime", self._mean_lifetime[0])

    @property
    def mean_lifetime_std(self) -> float:
        """The posterior standard deviation of the mean lifetime."""
        return _reported("mean_lifetime_std", self._mean_lifetime[1])

    def mean_lifetime_interval(
        self, *, level: float = 0.95, rng: Any = None, draws: int = INTERVAL_DRAWS
    ) -> Bounds:
        """Equal-tailed limits for the mean lifetime; from a fixed seed unless `rng` is given."""
        return _equal_tails(self.sample_mean, level, draws, rng)

    def plot_density(self, of: Any, ax: Any = None) -> "Axes":
        """Plot the posterior density of S at the time `of`, or of the draws `of`."""
        if np.ndim(of):
            return draw_densities({"": histogram(np.ravel(of))}, ax, "Value")
        draws = self.sample([of], draws=400_000, rng=FIXED_KEY).ravel()
        return draw_densities({"": histogram(draws)}, ax, f"S({of})")

    def _settings(self) -> dict[str, Any]:
        return self._data._settings() | {"base": str(self._cells.base), "strength": self.strength}

    def _findings(self) -> dict[str, Any]:
        return {
            "median": self.quantile(0.5),
            "median_interval": self.quantile_interval(0.5),
            "level": 0.95,
        }

    def _median(self, level: float) -> tuple[Bounds, Bounds]:
        median = self.quantile(0.5)
        return Bounds(median, median), self.quantile_interval(0.5, level=level)

    def _summary_times(self) -> Floats:
        return super()._summary_times() if self.data else round_times(self._span(2)[-1])

    def _counts_at(self, t: Floats) -> dict[str, Floats]:
        return super()._counts_at(t) if self.data else {}

    def _basis(self) -> list[str]:
        sizes = super()._basis() if self.data else ["There are no data."]
        return [*sizes, f"The prior has strength {self.strength:g} and base {self._cells.base}."]

    def _sentences(self) -> list[str]:
        return self._data._sentences()

    def _span(self, points: int) -> Floats:
        end = self._data.time[-1] if self.data else self._cells.base.isf(np.array([0.01]))[0]
        return np.linspace(0, end, points)

    def _table(self) -> Table:
        columns = self._data._columns() if self.data else {"time": self._span(11)}
        lower, upper = self.credible_interval(t := columns["time"])
        estimate = {"survival": self.survival(t), "std": self.std(t)}
        return Table(columns | estimate | {"credible_lower": lower, "credible_upper": upper})

    def _drawing(self, level: float | None) -> Drawing:
        time = np.union1d(self._span(400), self._data.time[:: 1 + len(self._data.time) // 2000])
        curve, extras = self.survival(time), {}
        if level is not None:
            limits = self.credible_interval(time, level=level)
            extras = {"limits": limits, "limits_name": numbers.limits_name(level, "credible")}
        if self.data is None:
            return Drawing("Prior", time, Bounds(curve, curve), **extras)  # type: ignore[arg-type]
        return self._data._draw(Bounds(curve, curve), time, **extras)
