"""A density on [0, 1] from its first moments."""

import math
import warnings
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from idpcore.core.errors import InputError, ResultWarning
from idpcore.core.immutable import lazy
from idpcore.core.options import probabilities, query, whole
from idpcore.core.types import Floats, Values, plain, read_only
from idpcore.numerics.blocks import generator
from idpcore.numerics.jacobi import Expansion
from idpcore.present.charts import draw_densities
from idpcore.present.numbers import figure
from idpcore.present.result import Result
from idpcore.present.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PRECISION = 2e-15  # assumed relative error of a raw moment
MAX_NOISE = 0.01  # in a coefficient; the first one is 1
MAX_ORDER = 30


class MomentDensity(Result):
    """The Beta-weighted Jacobi expansion of a distribution on [0, 1], from raw `moments` 1 to N.

    The density is the positive part of the expansion, normalised. Raw moments of a concentrated
    distribution hold few usable digits, so N is lowered, with a warning, to what they support.

    Attributes
    ----------
    order : int
        The number of moments in use.
    mode : float

    References
    ----------
    Arbel, Lijoi and Nipoti (2015), Bayesian survival model based on moment characterization.

    Examples
    --------
    >>> density = MomentDensity([1 / 2, 3 / 10, 1 / 5])  # Beta(2, 2)
    >>> round(density.pdf(0.5), 6), round(density.ppf(0.5), 6)
    (1.5, 0.5)
    """

    _title = "Density from moments"

    def __init__(self, moments: Any) -> None:
        self._restore(moments)
        if self.order < len(self.moments):
            warnings.warn(
                f"Using {self.order} of the {len(self.moments)} moments: rounding leaves the "
                "higher ones without information about this distribution.",
                ResultWarning,
                stacklevel=2,
            )

    def _restore(self, moments: Any) -> None:  # type: ignore[override]
        self.moments = read_only(query("moments", moments).copy())
        if self.moments.ndim != 1 or len(self.moments) < 2:
            raise InputError("moments must list the raw moments 1 to N, with N at least 2.")
        raw = self.moments[:MAX_ORDER].tolist()
        _check_possible(raw)
        central = _central(raw)
        if not 50 * PRECISION * raw[1] < central[2] < raw[0] * (1 - raw[0]) * (1 - 1e-12):
            raise InputError(
                "These moments leave no room for a density: they describe a constant, or "
                "a variable that is always 0 or 1."
            )
        self.order = _supported_order(raw, central)
        self._expansion = Expansion(raw[0], 1 - raw[0], central[: self.order + 1])
        self._freeze(self.moments)

    @lazy
    def _pieces(self) -> tuple[Floats, Floats, Floats]:
        """Starts and ends of the stretches with positive density, and the mass before each."""
        from scipy.special import betaincinv

        expansion = self._expansion
        low, high = betaincinv(expansion.a, expansion.b, [1e-15, 1 - 1e-15])
        near = expansion.mean - expansion.sd, expansion.mean + expansion.sd
        domain = [max(np.fmin(low, near[0]), 0), min(np.fmax(high, near[1]), 1)]
        series = np.polynomial.Chebyshev.interpolate(expansion.factor, self.order, domain)
        roots = series.trim(1e-13 * np.abs(series.coef).max()).roots()
        edges = np.unique(np.clip(np.r_[0, roots[roots.imag == 0].real, 1], domain[0], domain[1]))
        positive = expansion.factor((edges[:-1] + edges[1:]) / 2) > 0
        edges[[0, -1]] = 0, 1
        starts, ends = edges[:-1][positive], edges[1:][positive]
        masses = np.maximum(expansion.cdf(ends) - expansion.cdf(starts), 0)
        return starts, ends, np.r_[0, np.cumsum(masses)]

    def pdf(self, x: Any) -> Values:
        """The density at `x`, from 0 to 1."""
        from scipy.stats import beta

        x, expansion = query("x", x), self._expansion
        factor = expansion.factor(np.clip(x, 0, 1))
        weight = np.where(factor > 0, beta.pdf(x, expansion.a, expansion.b), 0.0)
        return plain(weight * np.maximum(factor, 0) / self._pieces[2][-1])

    def cdf(self, x: Any) -> Values:
        """The distribution function at `x`."""
        x, (starts, ends, before) = query("x", x), self._pieces
        piece = np.maximum(np.searchsorted(starts, x, "right") - 1, 0)
        inside = np.clip(x, starts[piece], ends[piece])
        gained = self._expansion.cdf(inside) - self._expansion.cdf(starts)[piece]
        return plain(np.clip((before[piece] + gained) / before[-1], 0, 1))

    def ppf(self, q: Any) -> Values:
        """The quantile function, at the probabilities `q`."""
        q = probabilities("q", q)
        low, high = np.zeros_like(q), np.ones_like(q)
        shares = np.linspace(0, 1, 33).reshape(-1, *[1] * q.ndim)
        for _ in range(10):  # each round narrows the bracket 32 times
            grid = low + (high - low) * shares
            below = (self.cdf(grid[1:-1]) < q).sum(axis=0)
            low, high = (low + (high - low) * (below + k) / 32 for k in (0, 1))
        return plain(np.where(q == 0, 0.0, np.where(q == 1, 1.0, high)))

    @lazy
    def _grid(self) -> Floats:
        low, high = self.ppf([1e-5, 1 - 1e-5])
        return np.linspace(low, high, 401)

    @lazy
    def mode(self) -> float:
        """Where the density is highest."""
        grid = np.r_[0, self._grid, 1]
        for _ in range(4):
            peak = int(np.argmax(self.pdf(grid)))
            best = float(grid[peak])
            grid = np.linspace(grid[max(peak - 1, 0)], grid[min(peak + 1, len(grid) - 1)], 101)
        return best

    def rvs(self, size: int = 1, *, rng: Any = None) -> Floats:
        """`size` independent draws, by rejection from the Beta weight."""
        from scipy.special import betaincinv

        size, random, expansion = whole("size", size), generator(rng), self._expansion
        # The polynomial is huge far out in the tails, so each slice gets its own envelope.
        tails = np.geomspace(1e-14, 0.5, 48)
        levels = np.r_[tails, 1 - tails[-2::-1]]
        edges = betaincinv(expansion.a, expansion.b, levels)
        heights = expansion.factor(np.linspace(edges[:-1], edges[1:], 64))
        envelope = 1.02 * np.maximum(heights.max(axis=0), 0)
        chances = envelope * np.diff(levels)
        kept = np.empty(0)
        while len(kept) < size:
            part = random.choice(len(chances), size, p=chances / chances.sum())
            x = betaincinv(expansion.a, expansion.b, random.uniform(levels[part], levels[part + 1]))
            kept = np.r_[kept, x[random.random(size) * envelope[part] < expansion.factor(x)]]
        return kept[:size]

    def plot(self, ax: Any = None) -> "Axes":
        """Plot the density and return the axes."""
        return draw_densities({"": (self._grid, self.pdf(self._grid))}, ax, "x")

    def _settings(self) -> dict[str, Any]:
        return {"order": self.order, "mean": self._expansion.mean, "sd": self._expansion.sd}

    def _findings(self) -> dict[str, Any]:
        return {"median": self.ppf(0.5), "mode": self.mode}

    def _lead(self) -> list[str]:
        figures = self._settings() | self._findings()
        mean, median, mode, sd = (figure(figures[k]) for k in ("mean", "median", "mode", "sd"))
        return [f"The mean is {mean}, the median {median}, the mode {mode} and the sd {sd}."]

    def _basis(self) -> list[str]:
        return [f"The expansion is of order {self.order}."]

    def _table(self) -> Table:
        x = self._grid[::20]
        return Table({"x": x, "pdf": self.pdf(x), "cdf": self.cdf(x)})


def settled_density(moments: Floats) -> MomentDensity | float:
    """For a unimodal distribution: the expansion up to where it starts to diverge, which it does
    for tails heavier than a Beta's. The mean, if the moments cannot be told from a constant's."""
    density = MomentDensity.__new__(MomentDensity)
    try:
        density._restore(moments)
    except InputError:
        return float(moments[0])
    large = [k for k, c in enumerate(density._expansion.coefficients) if k and abs(c) > 0.25]
    return MomentDensity(moments[: large[0] - 1]) if large else density


def _central(raw: list[float]) -> list[float]:
    """In exact arithmetic, so that the only error is that of the raw moments."""
    exact = [Fraction(1), *map(Fraction, raw)]
    return [
        float(sum(math.comb(k, j) * exact[j] * (-exact[1]) ** (k - j) for j in range(k + 1)))
        for k in range(len(exact))
    ]


def _check_possible(raw: list[float]) -> None:
    """Hausdorff's conditions: these Hankel matrices have no negative eigenvalue."""
    m = np.r_[1.0, raw]
    possible = np.isfinite(m).all()
    for sequence in (m, m[1:], -np.diff(m), -np.diff(m[1:])) if possible else ():
        index = np.arange((len(sequence) + 1) // 2)
        possible &= np.linalg.eigvalsh(sequence[index[:, None] + index])[0] > -1e-12
    if not possible:
        raise InputError(
            "No distribution on [0, 1] has these moments. Pass the raw moments E[X], E[X^2], ... "
            "in order, without the 0th, and unrounded."
        )


def _supported_order(raw: list[float], central: list[float]) -> int:
    expansion = Expansion(raw[0], 1 - raw[0], central)
    orders = range(len(central))
    # Column j holds the change in each standard moment when raw moment j is off by its precision.
    noise = [
        np.array([
            math.comb(k, j) * (-raw[0] / expansion.sd) ** (k - j) * PRECISION
            * (raw[j - 1] / expansion.sd**j) if 0 < j <= k else 0.0
            for j in orders
        ])
        for k in orders
    ]  # fmt: skip
    errors = [np.abs(column).sum() for column in expansion.project(noise)]
    return next((k - 1 for k in orders[3:] if not errors[k] < MAX_NOISE), orders[-1])
