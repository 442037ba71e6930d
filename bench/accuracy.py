"""``python -m bench.accuracy``: the worst errors of a curve's limits, on hard random designs.

They are held against an inversion that shares no code and no short cut with the package's.
"""

import argparse
from collections.abc import Iterator

import numpy as np
from scipy import stats

from bench.measure import print_table
from idpcore import DirichletPosterior, IDPCurve, Lifetimes
from tests import cohorts
from tests.reference import inversion

SIZES = (2, 5, 10, 30, 100, 1000, 10_000)
CLIFFS = 0  # in place of a size: tables of counts, which a large cohort leaves in a few steps
LEVELS = (0.5, 0.8, 0.95, 0.99, 0.999)


def design(n: int, rng: np.random.Generator, *others: int) -> tuple[list[Lifetimes], float]:
    censoring, ties = rng.choice([0, 0.3, 0.6, 0.8, 0.95]), rng.choice([0, 0, 2, 20])
    weight = rng.choice([1, 1, 1, 0.37])
    samples = [
        cohorts.cliffs(rng) if n == CLIFFS else cohorts.hard(size, censoring, ties, rng, weight)
        for size in (n, *others)
    ]
    return samples, float(rng.choice([0, 0.01, 0.25, 0.25, 1, 10]))


def limit_errors(n: int, seed: int) -> Iterator[float]:
    """At both ends of the curve, and at random times between."""
    rng = np.random.default_rng([n, seed])
    (data,), s = design(n, rng)
    level, rows = rng.choice(LEVELS), len(data.time)
    curve = IDPCurve(data, s=s)
    chosen = [0, 1, 39, rows - 41, rows - 2, rows - 1, *rng.integers(rows, size=2)]
    times = data.time[np.clip(chosen, 0, rows - 1)]
    # The lower curve falls just after a censoring: by more than the tolerance of ties.
    just_after = times[np.isin(times, data.time[data.censored > 0])] * (1 + 1e-9)
    for t in np.unique(np.r_[0.0, times, just_after]):
        limits = curve.credible_interval(t, level=level)
        for limit, p in zip(limits, ((1 - level) / 2, (1 + level) / 2), strict=True):
            factors = inversion.idp_factors(data, s, t, p < 0.5)
            yield inversion.quantile_error(*factors, p, limit)


def single_limit_errors(n: int, seed: int) -> Iterator[float]:
    """A Dirichlet posterior at one time, so that the search has no earlier answer to start from."""
    rng = np.random.default_rng([n, seed])
    (data,), s = design(n, rng)
    base, level = stats.expon(scale=1 + data.time[-1] * rng.choice([0.3, 2])), rng.choice(LEVELS)
    posterior = DirichletPosterior(data, base=base, strength=(s := s or 0.25))
    for t in (rng.choice(data.time) + 1e-3, 1.1 * data.time[-1] + 1e-3):
        limits = posterior.credible_interval(t, level=level)
        for limit, p in zip(limits, ((1 - level) / 2, (1 + level) / 2), strict=True):
            factors = inversion.dirichlet_factors(data, base, s, t)
            yield inversion.quantile_error(*factors, p, limit)


def study(n: int, designs: int) -> list[object]:
    designs = (
        2 * designs if n == CLIFFS else designs if n <= 100 else designs // (2 if n <= 1000 else 5)
    )
    checks = (limit_errors, single_limit_errors)
    errors = [error for check in checks for seed in range(designs) for error in check(n, seed)]
    name = "tables of counts" if n == CLIFFS else f"{n:,}"
    return [name, designs, f"{max(errors):.0e} of {len(errors):,}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, default=40, help="per size; fewer for the largest")
    count = parser.parse_args().designs
    print_table(["n", "designs", "worst error"], (study(n, count) for n in (*SIZES, CLIFFS)))
