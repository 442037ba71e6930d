"""A smooth survival curve from a gamma-process mixture of hazards."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from idpcore.bayes import moment_limits
from idpcore.bayes.hazard_chains import Conditional, States, run_chains
from idpcore.bayes.hazard_draws import Draws, Layout
from idpcore.bayes.hazard_misfit import fit_doubt, shape_doubt
from idpcore.bayes.hazard_model import Model
from idpcore.bayes.hazard_options import base_rate_of, default_height_prior, gamma_prior, sample_for
from idpcore.bayes.hazard_sample import AtZero, time_unit
from idpcore.bayes.hazard_shapes import SHAPES, Shape, choose_kernel, restored_kernel, stored_kernel
from idpcore.bayes.moment_limits import ORDER
from idpcore.bayes.sampled_law import SampledLaw
from idpcore.core.errors import InputError, ResultWarning, warn
from idpcore.core.immutable import lazy
from idpcore.core.options import choice, level_of, whole
from idpcore.core.types import Bounds, Floats, Values, bounds, plain, read_only
from idpcore.data.convert import as_lifetimes, require_whole_counts
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.ties import query_times
from idpcore.numerics.blocks import generator
from idpcore.numerics.diagnostics import convergence
from idpcore.present import numbers
from idpcore.present.curve_plot import Drawing, Plottable
from idpcore.present.curve_summary import CurveResult
from idpcore.present.hazard_plot import draw_hazard
from idpcore.present.progress import Progress
from idpcore.present.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GRID_POINTS, HAZARD_POINTS = 50, 150
TIMES_AT_ONCE = 500  # 40 MB of draws, by default
FEWEST_BEYOND = 4  # draws beyond a limit; with fewer, its tail may be off by half or more
MAX_DEATHS = 2_000_000
POOR_RHAT, POOR_ESS = 1.05, 100
FIRST_VERSION = (
    "This fit was stored by an earlier idpcore and keeps its figures: its limits are too narrow "
    "where S is near 0 or 1, and it overlooks events at time 0. Fit the data again to mend both."
)


class MedianSurvival(NamedTuple):
    """The posterior median of the median survival time, and its credible limits."""

    estimate: float
    lower: float
    upper: float


def _tails(level: float) -> list[float]:
    tail = (1 - level_of(level)) / 2
    return [tail, 1 - tail]


class HazardMixture(CurveResult, Plottable):
    """A smooth survival curve, from a hazard that is a gamma-process mixture of kernels.

    A `ResultWarning` says when the shape does not suit the data, and when the chains have mixed
    poorly. Deaths at time 0 get a probability of their own.

    Parameters
    ----------
    data : Lifetimes, (time, event), scipy CensoredData or scikit-survival array
        The numbers of deaths must be whole.
    shape : {"any", "rising", "falling"}
        Use "any" unless you know that the hazard never falls, or never rises. **The default is
        "rising"**, the paper's model.
    base_rate : float, optional
        The rate of the process's exponential base. By default it is 1 / the mean observed time
        for "rising", and for the other shapes the base follows the data.
    mass_prior : (shape, rate)
        The Gamma prior of the process's mass, the paper's c.
    height_prior : (shape, rate), optional
        That of the kernel's height, the paper's beta; by default exponential, with the crude
        death rate as its mean, or for a hazard that may fall the highest rate from time 0 on.
        The paper has ``base_rate=3, height_prior=(1, 1 / 3)``.
    chains, sweeps, warmup : int
        Each chain runs `warmup` sweeps, then `sweeps` more, of which it keeps up to 500.
    rng, workers : optional
        The result does not depend on `workers`.
    progress : bool
        Show the progress of a long run, if on a terminal.

    References
    ----------
    Arbel, Lijoi and Nipoti (2015), Bayesian survival model based on moment characterization.

    Examples
    --------
    >>> from idpcore.datasets import ball_bearings
    >>> median = HazardMixture(ball_bearings(), shape="any", rng=1).median_survival()
    >>> 40 < median.lower < median.estimate < median.upper < 90
    True
    """

    _title = "Hazard mixture posterior"
    _state_version = 2  # version 1 has no kernel

    def __init__(
        self,
        data: Any,
        *,
        shape: Shape = "rising",
        base_rate: float | None = None,
        mass_prior: tuple[float, float] = (1.0, 1 / 3),
        height_prior: tuple[float, float] | None = None,
        chains: int = 4,
        sweeps: int = 5000,
        warmup: int = 1000,
        rng: Any = None,
        workers: int | None = None,
        progress: bool = True,
    ) -> None:
        data = as_lifetimes(data, "HazardMixture")
        require_whole_counts(data.events, "HazardMixture")
        unit, deaths = time_unit(data), float(data.events.sum())
        if deaths > MAX_DEATHS:
            raise InputError(
                f"HazardMixture keeps a latent variable for each death, up to {MAX_DEATHS:,}; "
                f"got {deaths:,.0f}. With so many, KaplanMeier or IDPCurve is smooth already."
            )
        choice("shape", shape, SHAPES)
        sample = sample_for(data, shape)
        if height_prior is None:
            height_prior = default_height_prior(data, sample, shape)
        settings: dict[str, Any] = {
            "shape": shape,
            "base_rate": base_rate_of(base_rate, shape, data),
            "mass_prior": gamma_prior("mass_prior", mass_prior),
            "height_prior": gamma_prior("height_prior", height_prior),
            "chains": whole("chains", chains),
            "sweeps": whole("sweeps", sweeps, 8),
            "warmup": whole("warmup", warmup, 0),
        }
        scaled_rate = None if base_rate is None else settings["base_rate"] * unit
        kernel = choose_kernel(shape, sample, scaled_rate)
        height_shape, height_rate = settings["height_prior"]
        model = Model.of(kernel, sample, settings["mass_prior"], (height_shape, height_rate / unit))
        seeds = generator(rng).integers(2**64, size=settings["chains"], dtype=np.uint64)
        with Progress("Sampling", chains * (warmup + sweeps), enabled=progress) as shown:
            states = run_chains(model, seeds, int(warmup), int(sweeps), workers, shown)
        self._restore(data, settings, tuple(states), stored_kernel(kernel))
        for doubt in self._doubts:
            warnings.warn(doubt, ResultWarning, stacklevel=2)

    def _restore(  # type: ignore[override]
        self,
        data: Lifetimes,
        settings: dict[str, Any],
        states: tuple[Any, ...],
        kernel: dict[str, Any] | None = None,
    ) -> None:
        self.data, self._unit = data, time_unit(data)
        self._options: dict[str, Any] = {"shape": "rising"} | settings
        self.shape: Shape = self._options["shape"]
        exposure = sample_for(data, self.shape).exposure
        rebuilt = restored_kernel(kernel or {"base_rate": settings["base_rate"] * self._unit})
        # Version 1 gave deaths at time 0 to the hazard, and its states still hold them.
        self._first_version = kernel is None
        at_zero = AtZero() if self._first_version else AtZero.of(data)
        self._given = Conditional(States(*states), rebuilt, exposure, at_zero)
        self._freeze(data, settings, states, kernel)

    def _each(self, t: Any, compute: Callable[[float], Any], *shape: int) -> Floats:
        """Apply a function of the scaled time; its own axes come first."""
        t = query_times("t", t)
        times, inverse = np.unique(t, return_inverse=True)
        values = np.array([compute(float(time) / self._unit) for time in times]).reshape(-1, *shape)
        return values[inverse.ravel()].T.reshape((*shape, *t.shape))

    @lazy
    def _draws(self) -> Draws:
        return Draws.fixed(Layout.of(self._given))

    def _check_resolved(self, shares: list[float]) -> None:
        paths = len(self._draws.kept)
        if min(shares) * paths < FEWEST_BEYOND:
            warn(
                f"Limits are read off {paths:,} draws, too few for so high a level. Choose a lower "
                "level, or fit more chains."
            )

    def _read_quantiles(
        self, draw: Callable[[Floats], Floats], t: Any, shares: list[float]
    ) -> Floats:
        """Quantiles of a quantity that is drawn at scaled times; their axis comes first."""
        self._check_resolved(shares)
        t = query_times("t", t)
        batches = np.array_split(t.ravel() / self._unit, 1 + t.size // TIMES_AT_ONCE)
        parts = [np.quantile(draw(part), shares, axis=0, method="inverted_cdf") for part in batches]
        return np.hstack(parts).reshape((len(shares), *t.shape))

    def _quantiles(self, t: Any, shares: list[float]) -> Floats:
        if self._first_version:
            at = partial(moment_limits.survival_quantiles, self._given, shares=shares)
            return self._each(t, at, len(shares))
        return self._read_quantiles(self._draws.survival, t, shares)

    def moment(self, p: int, t: Any) -> Values:
        """E[S(t) ** p], for a whole p."""
        p = whole("p", p)
        return plain(self._each(t, lambda time: self._given.moments(time, p)[-1].mean()))

    def survival(self, t: Any) -> Values:
        """The posterior mean of S(t)."""
        return self.moment(1, t)

    def std(self, t: Any) -> Values:
        """The posterior standard deviation of S(t)."""
        return plain(np.sqrt(np.maximum(self.moment(2, t) - self.moment(1, t) ** 2, 0)))

    def credible_interval(self, t: Any, *, level: float = 0.95) -> Bounds:
        """Equal-tailed limits for S(t), from draws of whole hazards with a fixed seed."""
        return bounds(*self._quantiles(t, _tails(level)))

    def marginal_interval(self, t: Any, *, level: float = 0.95) -> Bounds:
        """Quantiles of the conditional mean of S(t) along the chains.

        **Too narrow** to be a credible interval: it leaves out the gamma process's own spread.
        """
        tails = _tails(level)
        return bounds(*self._each(t, lambda u: np.quantile(self._given.moments(u, 1), tails), 2))

    def posterior_median(self, t: Any) -> Values:
        """The posterior median of S(t)."""
        return plain(self._quantiles(t, [0.5])[0])

    def posterior_mode(self, t: Any) -> Values:
        """The posterior mode of S(t), from its first ten moments."""

        def mode(time: float) -> float:
            density = moment_limits.density(self._given, time)
            return density if isinstance(density, float) else density.mode

        return plain(self._each(t, mode))

    def hazard(self, t: Any) -> Values:
        """The posterior mean of the hazard, per unit of time. It leaves out deaths at time 0."""
        return plain(self._each(t, lambda time: self._given.hazard(time).mean()) / self._unit)

    def hazard_interval(self, t: Any, *, level: float = 0.95) -> Bounds:
        """Equal-tailed pointwise limits for the hazard."""
        return bounds(*self._read_quantiles(self._draws.hazard, t, _tails(level)) / self._unit)

    def plot_hazard(self, ax: Any = None, *, level: float | None = 0.95) -> "Axes":
        """Plot the hazard and return the axes. A `level` of None leaves out the limits."""
        # Not from 0, where a falling hazard may dwarf all the rest.
        time = np.linspace(0, self.data.time[-1], HAZARD_POINTS + 1)[1:]
        limits = None if level is None else self.hazard_interval(time, level=level)
        key = "" if level is None else numbers.limits_name(level, "credible")
        return draw_hazard(time, self.hazard(time), limits, ax, self._name, key, self._terms)

    def _hazard_columns(self, t: Floats, level: float) -> dict[str, Floats]:
        lower, upper = self.hazard_interval(t, level=level)
        return {"hazard": self.hazard(t), "hazard_lower": lower, "hazard_upper": upper}

    def survival_law(self, t: Any) -> SampledLaw:
        """The posterior distribution of S at one time, with `pdf`, `cdf`, `ppf` and `plot`."""
        time = query_times("t", t)
        if time.ndim:
            raise InputError("t must be a single time. For several at once, use sample.")
        draws = self._draws.survival(time.ravel() / self._unit)
        return SampledLaw(draws.ravel(), f"S({time:g})", "probability")

    @lazy
    def _median_law(self) -> SampledLaw:
        draws = self._unit * self._draws.lifetime_quantile(0.5)
        return SampledLaw(draws, "Median survival time", "time")

    def median_law(self) -> SampledLaw:
        """The posterior distribution of the median survival time, like `survival_law`."""
        return self._median_law

    def plot_density(self, of: Any, ax: Any = None) -> "Axes":
        """Plot the posterior density of S at the time `of`, or if that is "median", of it."""
        if isinstance(of, str):
            choice("of", of, ("median",))
            return self.median_law().plot(ax)
        return self.survival_law(of).plot(ax)

    def median_survival(self, *, level: float = 0.95) -> MedianSurvival:
        """The time at which S reaches 1/2; inf stands for never."""
        shares = [0.5, *_tails(level)]
        if self._first_version:
            scaled = (moment_limits.median_quantile(self._given, share) for share in shares)
            return MedianSurvival(*(self._unit * time for time in scaled))
        self._check_resolved(shares)
        return MedianSurvival(*self._median_law.ppf(shares).tolist())

    def sample(self, t: Any, *, draws: int, rng: Any = None, workers: int | None = None) -> Floats:
        """Joint draws of S(t), each given a random kept state: a (draws, len(t)) array."""
        paths = Draws.random(self._draws.layout, whole("draws", draws), generator(rng), workers)
        return paths.survival(query_times("t", t).ravel() / self._unit)

    @lazy
    def grid(self) -> Floats:
        """Equally spaced times, from 0 to the last one observed."""
        return read_only(np.linspace(0, self.data.time[-1], GRID_POINTS))

    @lazy
    def moments(self) -> Floats:
        """Posterior moments 1 to 10 of S on the `grid`: a (times, 10) array."""
        columns = self._each(self.grid, lambda u: self._given.moments(u, ORDER).mean(axis=1), ORDER)
        return read_only(columns.T)

    @lazy
    def parameters(self) -> dict[str, Floats]:
        """The kept "mass", "height" and number of "clusters": (chains, kept) arrays."""
        states = self._given.states
        clusters = np.diff(states.ends, prepend=0).reshape(states.mass.shape).astype(float)
        return {
            "mass": states.mass.copy(),
            "height": states.height / self._unit,
            "clusters": clusters,
        }

    @lazy
    def diagnostics(self) -> Table:
        """Split R-hat and effective sample size, of the parameters and of S at three times."""
        series, shape = dict(self.parameters), self._given.states.mass.shape
        for t in self._spread_times(np.array([0.25, 0.5, 0.75])):
            series[f"S({t:.4g})"] = self._given.moments(t / self._unit, 1).reshape(shape)
        rhat, ess = zip(*map(convergence, series.values()), strict=True)
        return Table({"quantity": np.array(list(series), dtype=object), "rhat": rhat, "ess": ess})

    @property
    def rhat(self) -> float:
        """The worst R-hat in `diagnostics`."""
        return float(self.diagnostics["rhat"].max())

    @property
    def ess(self) -> float:
        """The smallest effective sample size in `diagnostics`."""
        return float(self.diagnostics["ess"].min())

    def _spread_times(self, shares: Floats) -> Floats:
        """Quantiles of the deaths' times, or of the censorings' if there are no deaths."""
        counts = np.cumsum(self.data.events if self.data.events.any() else self.data.censored)
        return np.unique(self.data.time[np.searchsorted(counts, shares * counts[-1])])

    @lazy
    def _doubts(self) -> list[str]:
        doubts = []
        if self.rhat > POOR_RHAT or self.ess < POOR_ESS:
            doubts.append(
                f"The chains have mixed poorly (R-hat {self.rhat:.3f}, effective sample size "
                f"{self.ess:.0f}); raise sweeps and warmup."
            )
        t = self._spread_times(np.linspace(0.05, 1, 20))
        misfit = fit_doubt(self.data, self.shape, t, self.survival(t), self.std(t))
        misfit = misfit or shape_doubt(self.data, self.shape)
        return [*doubts, misfit] if misfit else doubts

    def _settings(self) -> dict[str, Any]:
        return self.data._settings() | self._options

    def _findings(self) -> dict[str, Any]:
        median = self.median_survival()
        limits = {"median": median.estimate, "median_interval": Bounds(*median[1:]), "level": 0.95}
        return limits | {"rhat": self.rhat, "ess": self.ess}

    def _median(self, level: float) -> tuple[Bounds, Bounds]:
        estimate, lower, upper = self.median_survival(level=level)
        return Bounds(estimate, estimate), Bounds(lower, upper)

    def _estimates_at(self, t: Floats, level: float) -> dict[str, Floats]:
        return super()._estimates_at(t, level) | self._hazard_columns(t, level)

    def _basis(self) -> list[str]:
        shape = "may have any shape" if self.shape == "any" else f"is taken to be {self.shape}"
        chains = f"R-hat is {self.rhat:.3f}, and the effective sample size {self.ess:,.0f}."
        return [*super()._basis(), f"The hazard {shape}.", chains]

    def _sentences(self) -> list[str]:
        notes = [FIRST_VERSION] if self._first_version else []
        if self.median_survival().upper > self.data.time[-1]:
            notes.append("The median may lie beyond the follow-up, where only the prior speaks.")
        return self._doubts + notes + self.data._sentences()

    def _table(self) -> Table:
        lower, upper = self.credible_interval(self.grid)
        columns = {"time": self.grid, "survival": self.survival(self.grid)}
        limits = {"credible_lower": lower, "credible_upper": upper}
        return Table(columns | limits | self._hazard_columns(self.grid, 0.95))

    def _drawing(self, level: float | None) -> Drawing:
        # With quantiles of the deaths, since a steep start falls between the grid's times.
        time = np.union1d(self.grid, self._spread_times(np.linspace(0.02, 1, GRID_POINTS)))
        curve, extras = self.survival(time), {}
        if level is not None:
            limits = self.credible_interval(time, level=level)
            extras = {"limits": limits, "limits_name": numbers.limits_name(level, "credible")}
        return self.data._draw(Bounds(curve, curve), time, smooth=True, **extras)
