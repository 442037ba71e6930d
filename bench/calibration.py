"""``python -m bench.calibration``: checks of the hazard mixture's sampler and of its limits."""

import argparse
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from bench.measure import print_table
from idpcore import HazardMixture, Lifetimes
from idpcore._kernels.hazard_gibbs import Sampler
from idpcore.bayes import moment_limits
from idpcore.bayes.exposure import Exposure
from idpcore.bayes.hazard_chains import Conditional, States
from idpcore.bayes.hazard_clock import Clock
from idpcore.bayes.hazard_draws import Draws, Layout
from idpcore.bayes.hazard_model import Model
from idpcore.bayes.hazard_sample import AtZero, Sample
from idpcore.bayes.hazard_shapes import Kernel, Rising, Shape, Window
from tests.reference import hazard_mixture as truth

MASS, HEIGHT = (3.0, 1.0), (3.0, 3.0)
# A clock that followed the data would be no prior to draw them from, so it is fixed here.
CLOCK = Clock(np.array([0, 0.1, 0.5, 2, 10]), np.array([0, 0.2, 0.5, 0.9, 1]))
KERNELS: dict[Shape, Kernel] = {
    "rising": Rising(1.5),
    "falling": Window(CLOCK, None),
    "any": Window(CLOCK, 0.4),
}
RANKED_AT, RANKED_AMONG = np.array([0.4]), 19
PAPER: dict[str, Any] = {"base_rate": 3, "mass_prior": (1, 1 / 3), "height_prior": (1, 1 / 3)}
SHORT: dict[str, Any] = {"sweeps": 300, "warmup": 200, "workers": 1}
MEDIAN = 2 * np.log(2) ** 0.5
# Each spoils one conditional, by feeding the sampler a wrong ingredient of it.
FAULTS: dict[str, Callable[[Model], Model]] = {
    "none": lambda model: model,
    "new clusters twice as likely": lambda model: model._replace(node_weight=2 * model.node_weight),
    "one too many in the mass's shape": lambda model: model._replace(
        mass_prior=(MASS[0] + 1, MASS[1])
    ),
    "too much exposure against the height": lambda model: model._replace(
        pooled_nodes=model.pooled_nodes * [3, 1]
    ),
}
# In the part of the sampler that a rising hazard does not use.
WINDOW_FAULTS: dict[str, Callable[[Model], Model]] = {
    "half of a death's locations out of reach": lambda model: model._replace(
        first_edge=(model.first_edge + model.last_edge) // 2
    ),
}


def _prior_sample(atoms: tuple[Any, ...], rng: np.random.Generator) -> Sample:
    """Twelve subjects, censored uniformly between times 1 and 2."""
    bends = np.unique(np.minimum(np.r_[0, 2, atoms[0][0], atoms[1][0]], 2))
    start, end, jump = (values[0, :, None] for values in atoms)
    cumulative = (jump * (np.clip(bends, start, end) - start)).sum(axis=0)
    life = np.interp(rng.exponential(size=12), cumulative, bends, right=np.inf)
    limit = rng.uniform(1, 2, 12)
    data = Lifetimes(np.minimum(life, limit), life <= limit)
    deaths = np.repeat(data.time, data.events.astype(int))
    return Sample(deaths, Exposure.of(data.time, data.at_risk))


def _short_chain(model: Model, seed: int) -> States:
    sampler, mass, height, clusters = Sampler(model, seed), [], [], []
    sampler.run(30)
    for _ in range(RANKED_AMONG):
        sampler.run(10)
        mass.append(sampler.mass)
        height.append(sampler.height)
        clusters.append(sampler.clusters())
    ends = np.cumsum([len(rows) for rows in clusters])
    return States(np.array([mass]), np.array([height]), np.concatenate(clusters), ends)


def calibration(fault: str, repeats: int, shape: Shape = "rising") -> list[float]:
    """Simulation-based calibration: p-values of the uniformity of the true mass, height, hazard
    and survival among the posterior draws, on data from the prior."""
    rng, kernel, ranks = np.random.default_rng(0), KERNELS[shape], []
    for seed in range(repeats):
        mass, height = (rng.gamma(prior[0], 1 / prior[1], 1) for prior in (MASS, HEIGHT))
        atoms = truth.prior_atoms(kernel, mass, height, rng, 200)
        sample = _prior_sample(atoms, rng)
        model = (FAULTS | WINDOW_FAULTS)[fault](Model.of(kernel, sample, MASS, HEIGHT))
        states = _short_chain(model, seed)
        layout = Layout.of(Conditional(states, kernel, sample.exposure, AtZero()))
        paths = Draws(layout, np.arange(RANKED_AMONG), key=seed * RANKED_AMONG)
        drawn = [states.mass.T, states.height.T, paths.hazard(RANKED_AT), paths.survival(RANKED_AT)]
        hazard, cumulative = (at(atoms, RANKED_AT) for at in (truth.hazard_at, truth.cumulative_at))
        true = np.r_[mass, height, hazard[0], np.exp(-cumulative[0])]
        ranks.append((np.hstack(drawn) < true).sum(axis=0))
    return [stats.chisquare(np.bincount(r // 4, minlength=5)).pvalue for r in np.transpose(ranks)]


def levels(shape: Shape, batches: int = 12) -> list[str]:
    """The posterior probability within 95% limits for six subjects, by weighing hazards from the
    prior, which uses no conditional. The limits from moments stand beside the model's own."""
    time, event = np.array([0.15, 0.4, 0.7, 1, 1.5, 2.25]), np.array([1, 1, 0, 1, 1, 0], bool)
    t, rng = np.array([0.002, 0.05, 1, 4, 10]), np.random.default_rng(0)
    priors: dict[str, Any] = {"mass_prior": (4, 2), "height_prior": (3, 6)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = HazardMixture((time, event), shape=shape, rng=0, workers=1, **priors)
    given = model._given  # its unit of time, the mean observed one, is 1
    by_moments = [moment_limits.survival_quantiles(given, u, [0.025, 0.975]) for u in t]
    lower, upper = np.stack([model.credible_interval(t), np.transpose(by_moments)], axis=1)
    inside = np.zeros(lower.shape)
    for _ in range(batches):
        atoms, weights = truth.weighted_prior(
            given.kernel, time, event, *priors.values(), 25_000, rng
        )
        curves = np.exp(-truth.cumulative_at(atoms, t))[:, None]
        inside += np.tensordot(weights, (lower <= curves) & (curves <= upper), 1) / batches
    cells = zip(model.survival(t), *inside, strict=True)
    return [shape, *(f"{mine:.3f} ({theirs:.3f}) at {mean:.3f}" for mean, mine, theirs in cells)]


def weibull(n: int, repeats: int, **options: Any) -> list[float]:
    """On the paper's design: the median's mean estimate, and its interval's coverage and width."""
    rng = np.random.default_rng(n)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        estimate, lower, upper = np.transpose(
            [
                HazardMixture(
                    Lifetimes(2 * rng.weibull(2, n)), rng=rng, chains=2, progress=False, **options
                ).median_survival()
                for _ in range(repeats)
            ]
        )
    covered = (lower < MEDIAN) & (upper > MEDIAN)
    return [float(np.mean(values)) for values in (estimate, covered, upper - lower)]


def calibration_table(repeats: int) -> None:
    print_table(
        ["shape", "fault put in", "mass", "height", "hazard at 0.4", "S(0.4)"],
        (
            [shape, fault, *(f"{p:.2g}" for p in calibration(fault, repeats, shape))]
            for shape in KERNELS
            for fault in (FAULTS if shape == "rising" else FAULTS | WINDOW_FAULTS)
        ),
    )


def level_table() -> None:
    print_table(["shape", "t = 0.002", "0.05", "1", "4", "10"], map(levels, KERNELS))


def weibull_table(repeats: int = 100) -> None:
    print_table(
        ["priors", "n", "mean estimate", "coverage", "mean width", "width in the paper"],
        (
            [name, n, *(f"{v:.2f}" for v in weibull(n, repeats, **SHORT, **priors)), width]
            for name, priors in (("default", {}), ("the paper's", PAPER))
            for n, width in ((20, "0.92"), (100, "0.43"), (500, "0.20"))
        ),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("calibration", "levels", "weibull"))
    parser.add_argument("--repeats", type=int, default=500, help="data sets a calibration")
    options = parser.parse_args()
    if options.only in (None, "calibration"):
        calibration_table(options.repeats)
    if options.only in (None, "levels"):
        level_table()
    if options.only in (None, "weibull"):
        weibull_table()
