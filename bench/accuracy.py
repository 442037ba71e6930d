"""``python -m bench.accuracy``: the worst errors of the default methods, on hard random designs.

Test probabilities are held against long runs of the exact sampler, with no merged steps; credible
limits against an inversion that shares no code and no short cut with the package's.
"""

import argparse
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import stats

from bench.measure import print_table
from idpcore import DirichletPosterior, IDPCurve, IDPTest, Lifetimes
from tests import cohorts
from tests.reference import inversion

SIZES = (2, 5, 10, 30, 100, 1000, 10_000)
CLIFFS = 0  # in place of a size: tables of counts, which a large cohort leaves in a few steps
LEVELS = (0.5, 0.8, 0.95, 0.99, 0.999)


class Error(NamedTuple):
    method: str
    size: float
    noise: float = 0.0  # the standard error of the reference


def design(n: int, rng: np.random.Generator, *others: int) -> tuple[list[Lifetimes], float]:
    censoring, ties = rng.choice([0, 0.3, 0.6, 0.8, 0.95]), rng.choice([0, 0, 2, 20])
    weight = rng.choice([1, 1, 1, 0.37])
    samples = [
        cohorts.cliffs(rng) if n == CLIFFS else cohorts.hard(size, censoring, ties, rng, weight)
        for size in (n, *others)
    ]
    return samples, float(rng.choice([0, 0.01, 0.25, 0.25, 1, 10]))


def probability_errors(n: int, seed: int, draws: int) -> Iterator[Error]:
    """At one half, and at ropes that fall inside the two posteriors."""
    rng = np.random.default_rng([n, seed])
    (x, y), s = design(
        n, rng, n if seed % 2 or n == CLIFFS else rng.choice([m for m in SIZES if m <= 100 * n])
    )
    horizon = rng.choice(x.time) if rng.random() < 0.4 else None
    theta = IDPTest(x, y, s=s, horizon=horizon)._theta
    sides = theta.draw(0, draws, rng.integers(2**63, size=2, dtype=np.uint64), None)
    ropes = np.abs(np.quantile(sides[seed % 4 // 2, :10_000], [0.1, 0.5, 0.9]))
    for rope in {0.0, *ropes[(ropes > 1e-6) & (ropes < 0.499)] + 1e-7}:
        test = IDPTest(x, y, s=s, horizon=horizon, rope=rope)
        for ours, (near, far) in ((test.prob_shorter, sides), (test.prob_longer, sides[::-1])):
            for value, truth in zip(
                ours, ((near > rope).mean(), (far < -rope).mean()), strict=True
            ):
                yield Error(test.method, abs(value - truth), (truth * (1 - truth) / draws) ** 0.5)


def limit_errors(n: int, seed: int) -> Iterator[Error]:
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
            yield Error("exact", inversion.quantile_error(*factors, p, limit))


def single_limit_errors(n: int, seed: int) -> Iterator[Error]:
    """A Dirichlet posterior at one time, so that the search has no earlier answer to start from."""
    rng = np.random.default_rng([n, seed])
    (data,), s = design(n, rng)
    base, level = stats.expon(scale=1 + data.time[-1] * rng.choice([0.3, 2])), rng.choice(LEVELS)
    posterior = DirichletPosterior(data, base=base, strength=(s := s or 0.25))
    for t in (rng.choice(data.time) + 1e-3, 1.1 * data.time[-1] + 1e-3):
        limits = posterior.credible_interval(t, level=level)
        for limit, p in zip(limits, ((1 - level) / 2, (1 + level) / 2), strict=True):
            factors = inversion.dirichlet_factors(data, base, s, t)
            yield Error("exact", inversion.quantile_error(*factors, p, limit))


def study(n: int, designs: int) -> list[object]:
    draws = 2**22 if n <= 100 else 2**21
    designs = (
        2 * designs if n == CLIFFS else designs if n <= 100 else designs // (2 if n <= 1000 else 5)
    )
    errors = [e for seed in range(designs) for e in probability_errors(n, seed, draws)]
    for check in (limit_errors, single_limit_errors):
        errors += [e for seed in range(designs) for e in check(n, seed)]

    def worst(method: str, form: str) -> str:
        sizes = [e.size for e in errors if e.method == method]
        return f"{max(sizes):{form}} of {len(sizes)}" if sizes else "-"

    noise = f"{max(e.noise for e in errors):.5f}"
    return [
        "tables of counts" if n == CLIFFS else f"{n:,}",
        designs,
        worst("moments", ".4f"),
        worst("monte-carlo", ".4f"),
        noise,
        worst("exact", ".0e"),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, default=40, help="per size; fewer for the largest")
    count = parser.parse_args().designs
    header = [
        "n",
        "designs",
        "probability, by moments",
        "probability, sampled",
        "noise of the reference",
        "credible limit",
    ]
    print_table(header, (study(n, count) for n in (*SIZES, CLIFFS)))
