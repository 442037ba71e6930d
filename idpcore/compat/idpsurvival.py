"""The three functions of the R package IDPSurvival, with dots in names as underscores."""

import inspect
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from idpcore.compat.model_frame import model_samples
from idpcore.core.errors import InputError
from idpcore.core.options import choice, positive
from idpcore.data.lifetimes import Lifetimes
from idpcore.idp.curve import IDPCurve, LimitMethod
from idpcore.idp.two_sample import IDPTest, ThetaAlternative
from idpcore.present.curve_plot import plot_curves
from idpcore.present.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ALTERNATIVES: dict[str, ThetaAlternative] = {
    "two.sided": "two-sided",
    "two_sided": "two-sided",
    "less": "longer",
    "greater": "shorter",
}


class RList(dict[str, Any]):
    """R's result fields: ``fit.n_risk``, ``fit["n_risk"]`` and ``fit["n.risk"]`` are the same."""

    def __missing__(self, name: str) -> Any:
        if "." not in name:
            raise KeyError(name)
        return self[name.replace(".", "_")]

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


class Fit(RList):
    """The result of `isurvfit`, which prints and plots as in R."""

    def _samples(self) -> list[Lifetimes]:
        strata = self.strata or {None: len(self.time)}
        breaks = np.cumsum(list(strata.values()))[:-1]
        columns = (np.split(self[name], breaks) for name in ("time", "n_event", "n_censor"))
        return [
            Lifetimes.from_counts(*counts, label=label)
            for label, *counts in zip(strata, *columns, strict=True)
        ]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the curves and return the axes. Limits are the exact ones, if the fit has any."""
        curves = [IDPCurve(sample, s=self.s) for sample in self._samples()]
        return plot_curves(curves, ax, level=None if self.conf_type == "none" else self.conf_int)

    def __repr__(self) -> str:
        rows = [
            {
                "group": sample.label or "all",
                "n": sample.n,
                "events": float(sample.events.sum()),
                "censored": float(sample.censored.sum()),
            }
            for sample in self._samples()
        ]
        return Table._from_rows(rows)._text(limit=None)


def _fit(data: Lifetimes, s: float, method: LimitMethod | None, **sampling: Any) -> dict[str, Any]:
    # R also reports the curve before the first time, even if that is 0. On ranks, that is rank 0.
    ranks = np.arange(len(data.time) + 1.0)
    curve = IDPCurve(Lifetimes.from_counts(ranks[1:], data.events, data.censored), s=s)
    names = ["survLOW", "survUP", "std_low", "std_up", "lower", "upper"]
    curves = [*curve.survival(ranks), *curve.std(ranks)]
    if method is not None:
        curves += curve.credible_interval(ranks, method=method, **sampling)
    named = dict(zip(names, curves, strict=False))
    fields = {"n": [data.n], "time": data.time, "n_risk": data.at_risk, "n_event": data.events}
    fields |= {"n_censor": data.censored} | {name: values[1:] for name, values in named.items()}
    return fields | {f"{name}0": named[name][:1] for name in ("survLOW", "lower") if name in named}


def isurvfit(
    formula: str,
    data: Any,
    s: float = 0.5,
    weights: Any = None,
    subset: Any = None,
    display: bool = False,
    conf_type: str = "exact",
    nsamples: int | None = None,
    conf_int: float = 0.95,
    *,
    rng: Any = None,
) -> Fit:
    """IDP survival curves, with the arguments and result fields of R's ``isurvfit``.

    "exact" limits are computed, unless `nsamples` asks for them to be sampled as in R. The other
    kinds take no samples, and ignore it.

    >>> data = {"time": [9, 13, 13, 18], "status": [2, 2, 1, 2]}
    >>> isurvfit("Surv(time, status) ~ 1", data).survUP.round(3)
    array([0.778, 0.556, 0.185])
    """
    methods: dict[str, LimitMethod | None] = {
        "exact": "monte-carlo" if nsamples else "exact",
        "approx": "gaussian",
        "none": None,
    }
    method = methods[choice("conf_type", conf_type, methods)]
    samples = model_samples(formula, data, weights, subset)
    sampling = {"level": conf_int, "draws": nsamples or 1, "rng": rng}
    fits = [_fit(sample, s, method, **sampling) for sample in samples.values()]
    result = Fit(dict.fromkeys(("lower", "upper", "lower0", "strata")))
    result.update({field: np.concatenate([fit[field] for fit in fits]) for field in fits[0]})
    result.update(conf_type=conf_type, conf_int=conf_int, s=s)
    if None not in samples:
        result["strata"] = {sample.label: len(sample.time) for sample in samples.values()}
    if display:
        result.plot()
    return result


def _pair(formula: str, data: Any, groups: Sequence[Any]) -> dict[str, Lifetimes]:
    samples = model_samples(formula, data)
    labels, chosen = list(samples), list(groups)
    if not all(group in samples for group in chosen):
        positions = all(group in range(1, len(labels) + 1) for group in chosen)
        if not (positions and isinstance(labels[0], str | tuple)):
            chosen = []
        chosen = [labels[int(group) - 1] for group in chosen]
    if None in samples or len(set(chosen)) != 2 or len(chosen) != 2:
        raise InputError(
            f"groups must be two of the formula's groups {labels}, or for text labels their "
            f"positions from 1; got {groups!r}."
        )
    return {str(samples[label].label): samples[label] for label in chosen}


def _difference(
    pair: dict[str, Lifetimes],
    s: float,
    alternative: str = "two.sided",
    exact: bool | None = None,
    level: float = 0.95,
    display: bool = False,
    nsamples: int | None = None,
    rope: float = 0.0,
    tmax: float | None = None,
    rng: Any = None,
) -> RList:
    ours = ALTERNATIVES[choice("alternative", alternative, ALTERNATIVES)]
    gaussian = exact is not None and not exact
    if gaussian and nsamples is not None:
        raise InputError("nsamples does not apply when exact is False.")
    test = IDPTest(
        *pair.values(), s=s, alternative=ours, level=level, rope=rope, horizon=tmax, rng=rng,
        method="gaussian" if gaussian else "monte-carlo" if nsamples else "auto", draws=nsamples,
    )  # fmt: skip
    tails = (1 - level) / 2, (1 + level) / 2
    lower = np.clip([0.5 + test._inference.law(1).quantile(p) for p in tails], 0, 1)
    upper = np.clip([0.5 - test._inference.law(-1).quantile(p) for p in tails[::-1]], 0, 1)
    h, prob = {"h0": 0, "h1": 1, "indeterminate": 2}[test.decision], None
    if ours != "two-sided":
        prob = np.array(test.prob_shorter if ours == "shorter" else test.prob_longer)
    elif rope and h == 0 and not (upper[0] <= 0.5 - rope and lower[1] >= 0.5 + rope):
        h = 2  # R asks both intervals to contain the whole rope
    if display:
        test.plot()
    strata = {label: len(sample.time) for label, sample in pair.items()}
    return RList(
        h=h, prob=prob, Lower_Cred_Int=lower, Upper_Cred_Int=upper, alternative=alternative,
        strata=strata, exact=not gaussian,
    )  # fmt: skip


def isurvdiff(
    formula: str,
    data: Any,
    groups: Sequence[Any] = (1, 2),
    s: float = 0.25,
    alternative: str = "two.sided",
    exact: bool | None = None,
    level: float = 0.95,
    display: bool = False,
    nsamples: int | None = None,
    rope: float = 0.0,
    tmax: float | None = None,
    *,
    rng: Any = None,
) -> RList:
    """The IDP test, with the arguments and result fields of R's ``isurvdiff``.

    ``h`` is 0, 1, or 2 for indeterminate; "greater" claims that the first group lives shorter.
    The default method is "auto"; `nsamples` asks for sampling, and ``exact=False`` for "gaussian".
    """
    pair = _pair(formula, data, groups)
    return _difference(pair, s, alternative, exact, level, display, nsamples, rope, tmax, rng)


def isurvdiff_smax(
    formula: str,
    data: Any,
    groups: Sequence[Any] = (1, 2),
    *,
    verbose: bool = False,
    accuracy: float = 0.05,
    smax: float = 12,
    **options: Any,
) -> RList:
    """R's ``isurvdiff.smax``: the largest ``s`` found to keep the decision, and ``test0``, the
    test at that s. If the test is indeterminate at 0, ``s`` is -1 and ``test0`` is that test.

    The other options are those of `isurvdiff`, except s.
    """
    taken = set(inspect.signature(_difference).parameters) - {"pair", "s", "display"}
    if unknown := set(options) - taken:
        raise InputError(f"isurvdiff_smax does not take {unknown.pop()}.")
    pair, low, high = _pair(formula, data, groups), 0.0, positive("smax", smax)
    first = _difference(pair, 0.0, **options)

    def test_at(s: float) -> RList:
        test = _difference(pair, s, **options)
        if verbose:
            print(f"s = {s:g}: h = {test.h}")
        return test

    if first.h == 2:
        return RList(s=-1, test0=first)
    if (last := test_at(high)).h == first.h:
        return RList(s=high, test0=last)
    last = first
    while high - low > max(positive("accuracy", accuracy), 1e-9):
        middle = (low + high) / 2
        if (test := test_at(middle)).h == first.h:
            low, last = middle, test
        else:
            high = middle
    return RList(s=low, test0=last)
