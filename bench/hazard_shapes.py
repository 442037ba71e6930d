"""``python -m bench.hazard_shapes``: how the hazard mixture fits real and simulated cohorts."""

import argparse
import time
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bench.lifetime_designs import BATHTUB, HUMPED, Design, weibull
from bench.measure import print_table
from idpcore import HazardMixture, KaplanMeier, Lifetimes
from idpcore.bayes.hazard_shapes import Shape
from tests.cohorts import cancer_cohorts

# The simulations use a twenty-fourth of the default sweeps, which can only cost them coverage.
SHORT: dict[str, Any] = {"chains": 1, "sweeps": 800, "warmup": 200}
COVERED = {"falling": weibull(0.5), "humped": HUMPED, "bathtub": BATHTUB}
MISFITS: list[tuple[str, Design, Shape, float]] = [  # and the step that times are rounded to
    ("Weibull 0.8", weibull(0.8), "rising", 0),
    ("bathtub", BATHTUB, "rising", 0),
    ("humped", HUMPED, "rising", 0),
    ("Weibull 1.25", weibull(1.25), "falling", 0),
    ("constant, rounded to 0.1", weibull(1), "rising", 0.1),
]
SUITED: list[tuple[str, Design, Shape, float]] = [
    ("constant", weibull(1), "rising", 0),
    ("constant, rounded to 0.01", weibull(1), "rising", 0.01),
    ("Weibull 2", weibull(2), "rising", 0),
    ("constant", weibull(1), "falling", 0),
    ("Weibull 0.8", weibull(0.8), "falling", 0),
    ("bathtub", BATHTUB, "any", 0),
]


class Fit(NamedTuple):
    model: HazardMixture
    seconds: float  # of CPU time
    misfit: bool  # whether it warned of one
    mixed_poorly: bool


def fit(data: Lifetimes, shape: Shape, rng: Any, **options: Any) -> Fit:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        start = time.process_time()
        model = HazardMixture(data, shape=shape, rng=rng, workers=1, progress=False, **options)
        seconds = time.process_time() - start
    mixing = ["mixed poorly" in str(warning.message) for warning in caught]
    return Fit(model, seconds, misfit=not all(mixing), mixed_poorly=any(mixing))


def share_inside(model: HazardMixture) -> float:
    """The share of the observed times at which Kaplan-Meier is within the 95% limits."""
    t = model.data.time
    (lower, upper), estimate = model.credible_interval(t), KaplanMeier(model.data).survival(t)
    return float(np.mean((lower <= estimate) & (estimate <= upper)))


def coverage(design: Design, n: int, repeats: int, **options: Any) -> list[float]:
    """Of the 95% limits with shape="any": for S at its quartiles, then for the hazard there."""
    rng, t, covered = np.random.default_rng(n), design.quartiles(), []
    truth = np.r_[design.survival(t), design.hazard(t)]
    for _ in range(repeats):
        model = fit(design.sample(n, rng), "any", rng, **options).model
        lower, upper = np.hstack([model.credible_interval(t), model.hazard_interval(t)])
        covered.append((lower <= truth) & (truth <= upper))
    return np.mean(covered, axis=0).tolist()


def share_warned(design: Design, shape: Shape, step: float, repeats: int, **options: Any) -> float:
    rng = np.random.default_rng(0)
    samples = (design.sample(300, rng, step=step) for _ in range(repeats))
    return float(np.mean([fit(data, shape, rng, **options).misfit for data in samples]))


def cohort_rows() -> Iterator[list[str]]:
    for name, data in cancer_cohorts().items():
        rising, free = fit(data, "rising", 0), fit(data, "any", 0)
        yield [
            name,
            f"{data.events.sum():.0f}",
            f"{share_inside(free.model):.3f}",
            "yes" if free.misfit or free.mixed_poorly else "no",
            f"{free.seconds / rising.seconds:.1f}",
            f"{share_inside(rising.model):.3f}",
            "yes" if rising.misfit else "no",
        ]


def cohorts() -> None:
    header = ["cohort", "deaths", "any: inside", "warns", "time ratio", "rising: inside", "warns"]
    print_table(header, cohort_rows())


def coverages(repeats: int = 200) -> None:
    print_table(
        [
            "hazard",
            "n",
            "S = 0.75",
            "S = 0.5",
            "S = 0.25",
            "hazard at the first",
            "second",
            "third",
        ],
        (
            [name, n, *(f"{share:.3f}" for share in coverage(design, n, repeats, **SHORT))]
            for name, design in COVERED.items()
            for n in (100, 500)
        ),
    )


def misfits(repeats: int = 100) -> None:
    brief = {"chains": 1, "sweeps": 200, "warmup": 100}  # the warning needs only means
    print_table(
        ["true hazard", "shape", "suited", "share warned"],
        (
            [name, shape, suited, f"{share_warned(design, shape, step, repeats, **brief):.2f}"]
            for suited, cases in (("no", MISFITS), ("yes", SUITED))
            for name, design, shape, step in cases
        ),
    )


if __name__ == "__main__":
    studies = {study.__name__: study for study in (cohorts, coverages, misfits)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=studies)
    only = parser.parse_args().only
    for study in [studies[only]] if only else studies.values():
        study()
