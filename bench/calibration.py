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
from idpcore.bayes.exposure import Exposure
from idpcore.bayes.hazard_model import Model
from idpcore.bayes.hazard_sample import Sample
from idpcore.bayes.hazard_shapes import Rising
from tests.reference import hazard_mixture as truth

MASS, HEIGHT, BASE_RATE = (3.0, 1.0), (3.0, 3.0), 1.5
PAPER: dict[str, Any] = {"base_rate": 3, "mass_prior": (1, 1 / 3), "height_prior": (1, 1 / 3)}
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


def calibration(fault: str, repeats: int) -> list[float]:
    """Simulation-based calibration: p-values of the uniformity of the true mass, height and
    hazard among the posterior draws, on data from the prior."""
    rng, ranks = np.random.default_rng(0), []
    for seed in range(repeats):
        mass, height = (rng.gamma(shape) / rate for shape, rate in (MASS, HEIGHT))
        hazard = truth.draw_hazard(mass, height, BASE_RATE, rng)
        data = Lifetimes(*truth.draw_sample(hazard, 12, 2.0, rng))
        exposure, deaths = (
            Exposure.of(data.time, data.at_risk),
            np.repeat(data.time, data.events.astype(int)),
        )
        sampler = Sampler(
            FAULTS[fault](Model.of(Rising(BASE_RATE), Sample(deaths, exposure), MASS, HEIGHT)), seed
        )
        sampler.run(30)
        cells = np.linspace(0, 0.4, 41)
        middles, base = (cells[1:] + cells[:-1]) / 2, -np.diff(np.exp(-BASE_RATE * cells))
        draws = []
        for _ in range(19):
            sampler.run(6)
            early = sampler.clusters()[sampler.clusters()[:, 0] < 0.4]
            shapes, at = (
                np.r_[early[:, 2], sampler.mass * base],
                np.r_[early[:, 1], exposure(middles)],
            )
            jumps = sampler.height * rng.gamma(shapes) / (1 + sampler.height * at)
            draws.append([sampler.mass, sampler.height, jumps.sum()])
        ranks.append((np.array(draws) < [mass, height, hazard[1] @ (hazard[0] < 0.4)]).sum(axis=0))
    return [stats.chisquare(np.bincount(r // 4, minlength=5)).pvalue for r in np.transpose(ranks)]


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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=300)
    repeats = parser.parse_args().repeats
    rows = ([fault, *(f"{p:.2g}" for p in calibration(fault, 10 * repeats))] for fault in FAULTS)
    print_table(["fault put in", "mass", "height", "hazard at 0.4"], rows)
    print_table(
        ["priors", "n", "mean estimate", "coverage", "mean width", "width in the paper"],
        (
            [name, n, *(f"{v:.2f}" for v in weibull(n, repeats, **priors)), width]
            for name, priors in (("default", {}), ("the paper's", PAPER))
            for n, width in ((20, "0.92"), (100, "0.43"), (500, "0.20"))
        ),
    )
