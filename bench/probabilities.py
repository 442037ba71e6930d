"""``python -m bench.probabilities``: the worst errors of the default test, on hard random designs.

The body is held against long runs of the exact sampler, and the tails against the importance
sampler of tests/reference. Neither shortens the walk or uses a grid.
"""

import argparse
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bench.accuracy import CLIFFS, design
from bench.measure import print_table
from idpcore import IDPTest
from idpcore.posterior.draws import paired_draws
from idpcore.posterior.laws import Computed
from tests.reference import importance

BODY_SIZES = [(2, 2), (5, 5), (10, 10), (30, 30), (100, 100), (1000, 1000)]
BODY_SIZES += [(2, 20), (5, 50), (10, 100), (30, 300), (2, 200), (5, 500), (10, 1000)]
TAIL_SIZES = [(5, 5), (30, 30), (100, 100), (5, 50), (15, 150), (30, 300), (5, 500), (10, 1000)]
TAIL_SIZES += [(150, 450)]  # with many steps, twelve moments give the tails
TAILS = (1e-3, 1e-5, 1e-7, 1e-10)
DIGITS = 1e-12  # values of theta closer than this are one value
MOST_NOISE = 0.03  # a reference with a larger relative standard error is left out, and counted


class Error(NamedTuple):
    kind: str
    size: float
    noise: float  # the standard error of the reference
    claimed: float = np.inf  # the test's own estimate


def random_case(sizes: tuple[int, int], seed: int) -> tuple[list, dict, np.random.Generator]:
    rng = np.random.default_rng([*sizes, seed])
    pair, s = design(sizes[0], rng, sizes[1])
    return pair, {"s": s, "horizon": rng.choice(pair[0].time) if rng.random() < 0.4 else None}, rng


def body_errors(sizes: tuple[int, int], seed: int, draws: int) -> Iterator[Error]:
    """At one half, at ropes that fall inside the two posteriors, and at the interval's limits."""
    pair, options, rng = random_case(sizes, seed)
    key = rng.integers(2**63, size=2, dtype=np.uint64)
    lower, mirrored = paired_draws(IDPTest(*pair, **options)._quantity, draws, key, None)

    def noise(share: float) -> float:
        return (share * (1 - share) / draws) ** 0.5

    ropes = np.abs(np.quantile((lower, mirrored)[seed % 2][:10_000], [0.025, 0.1, 0.5, 0.9]))
    for rope in {0.0, *ropes[(ropes > 1e-6) & (ropes < 0.499)] + 1e-7}:
        test = IDPTest(*pair, rope=rope, **options)
        truths = (lower > rope, mirrored < -rope, mirrored > rope, lower < -rope)
        for ours, hits in zip((*test.prob_shorter, *test.prob_longer), truths, strict=True):
            truth = np.count_nonzero(hits) / draws
            yield Error(test.method, abs(ours - truth), noise(truth), test.error)
    for level in (0.5, 0.95):
        limits, tail = IDPTest(*pair, level=level, **options).interval, (1 - level) / 2
        for limit, values in ((limits.lower - 0.5, lower), (0.5 - limits.upper, mirrored)):
            least, most = ((values < limit + shift).mean() for shift in (-DIGITS, DIGITS))
            yield Error("limit", max(least - tail, tail - most, 0), noise(tail))


def tail_errors(sizes: tuple[int, int], seed: int, draws: int) -> Iterator[tuple[float, Error]]:
    """Relative errors, at values of theta where our tail is each of TAILS."""
    pair, options, rng = random_case(sizes, seed)
    walks = IDPTest(*pair, **options)._quantity[seed % 2]
    steps, sign = walks.terms[0].walk.view.steps(), (-1, 1)[seed // 2 % 2]
    for tail in TAILS if walks.moments.variance else ():
        law = Computed(walks)
        value, nearer = (law.quantile(p if sign < 0 else 1 - p) for p in (tail, 2 * tail))
        if abs(value - nearer) < 1000 * DIGITS:  # this tail lies within the last digits
            continue
        found = law.chance(value)
        truth, noise = importance.tail(steps, 0.0, value, sign, draws, rng)
        ours, truth = found.below if sign < 0 else found.above, truth or np.nan
        yield tail, Error(found.method, abs(ours / truth - 1), noise / truth)


def name_of(sizes: tuple[int, int]) -> str:
    return "tables of counts" if sizes[0] == CLIFFS else f"{sizes[0]:,} and {sizes[1]:,}"


def body_study(sizes: tuple[int, int], designs: int) -> list[object]:
    designs = designs if sum(sizes) <= 200 else designs // (2 if sum(sizes) < 1000 else 4)
    errors = [error for seed in range(designs) for error in body_errors(sizes, seed, 2**23)]

    def worst(kind: str) -> str:
        found = [error.size for error in errors if error.kind == kind]
        return f"{max(found):.4f} of {len(found)}" if found else "-"

    beyond = sum(error.size > error.claimed + 4 * error.noise + 1e-6 for error in errors)
    return [name_of(sizes), designs, worst("moments"), worst("grid"), worst("limit"), beyond]


def tail_study(sizes: tuple[int, int], designs: int) -> list[object]:
    errors = [pair for seed in range(designs) for pair in tail_errors(sizes, seed, 60_000)]
    sharp = [(tail, error) for tail, error in errors if error.noise <= MOST_NOISE]
    columns = [[error.size for at, error in sharp if at == tail] for tail in TAILS]
    cells = [f"{max(column):.1%} of {len(column)}" if column else "-" for column in columns]
    return [name_of(sizes), *cells, len(errors) - len(sharp)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=("body", "tails"))
    parser.add_argument("--designs", type=int, default=16, help="per row; fewer for the largest")
    chosen = parser.parse_args()
    if chosen.part != "tails":
        print_table(
            ["groups", "designs", "by moments", "on a grid", "limits", "beyond `.error`"],
            (body_study(sizes, chosen.designs) for sizes in (*BODY_SIZES, (CLIFFS, CLIFFS))),
        )
    if chosen.part != "body":
        print_table(
            ["groups", *(f"tail of {tail:.0e}" for tail in TAILS), "reference too noisy"],
            (tail_study(sizes, chosen.designs) for sizes in (*TAIL_SIZES, (CLIFFS, CLIFFS))),
        )
