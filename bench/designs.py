"""The two-sample test and `screen` over a grid of designs: the typical ratio, and the worst."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import idpcore
from bench import peers
from bench.measure import Work, ratios_in_turn
from idpcore import IDPTest

HEADER = (
    "work",
    "designs",
    "typical",
    "worst",
    "target",
    "designs that meet it",
    "the worst design",
)
SIZES = [(2, 2), (5, 5), (15, 15), (30, 30), (100, 100), (500, 500), (5000, 5000)]
SIZES += [(2, 20), (5, 50), (15, 185), (50, 500), (900, 9000)]
SIZES += [(2, 200), (10, 990), (99, 9900), (2, 2000), (9, 9000)]
MILLIONS = [(500_000, 500_000), (10_000, 990_000), (1000, 999_000)]
SPLITS = 2000  # in a screen from 10% up; smaller shares have a fifth as many
SHARES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5)


class Design(NamedTuple):
    censored: float
    at_one_time: bool  # censored at the end of the study, not at random
    ties: int  # distinct times per median follow-up; 0 for continuous times
    horizon: bool
    seed: int

    def subjects(self, rate: Any, rng: np.random.Generator) -> tuple[Any, Any, float | None]:
        """(time, event, horizon), for subjects with these hazards."""
        life, limit, share = rng.exponential(1 / rate), np.inf, self.censored
        if share:
            limit = (
                -np.log(share) if self.at_one_time else rng.exponential(1 / share - 1, len(rate))
            )
        time = np.minimum(life, limit)
        if self.ties:
            time = np.ceil(time / np.median(time) * self.ties)
        return time, life <= limit, float(np.quantile(time, 0.7)) if self.horizon else None

    def __str__(self) -> str:
        parts = [f"{self.censored:.0%} censored" + " at the end" * self.at_one_time]
        parts += [f"{self.ties} times a median"] * bool(self.ties) + ["a horizon"] * self.horizon
        return ", ".join([*parts, f"seed {self.seed}"])


def designs(ties: tuple[int, ...], seeds: int) -> list[Design]:
    censoring = [(0, False), (0.3, False), (0.43, False), (0.6, True), (0.9, False), (0.9, True)]
    grid = itertools.product(censoring, ties, (False, True), range(seeds))
    return [Design(*kind, *rest) for kind, *rest in grid]


def ratio(ours: Work, baseline: Work, rounds: int) -> float:
    return ratios_in_turn({"ours": ours}, baseline, rounds)["ours"]


def summary(work: str, ratios: dict[str, float], most: float, as_fast: bool = False) -> list[str]:
    """`ratios` are our times over the baseline's, and `most` is the target for them."""
    shown: Callable[[float], str] = (
        (lambda r: f"{1 / r:.3g}× as fast") if as_fast else (lambda r: f"{r:.{2 * (r < 10)}f}×")
    )
    values, worst = np.array(list(ratios.values())), max(ratios, key=ratios.__getitem__)
    target = f"≥ {1 / most:g}" if as_fast else f"≤ {most:g}"
    figures = [shown(np.median(values)), shown(values.max()), target, f"{(values <= most).sum():,}"]
    return [work, f"{len(values):,}", *figures, worst]


def two_groups(sizes: tuple[int, int], design: Design) -> tuple[Any, Any, Any, float | None]:
    """Odd seeds give the smaller group 2.5 times the hazard, which puts probabilities far out."""
    rng = np.random.default_rng([*sizes, design.seed])
    group = rng.permutation(sum(sizes)) >= sizes[0]
    time, event, horizon = design.subjects(np.where(group, 1, 2.5 if design.seed % 2 else 1), rng)
    return time, event, group, horizon


def small_tests() -> Iterator[list[str]]:
    def ours(pair: Any, horizon: float | None) -> Any:
        test = IDPTest(*pair, horizon=horizon)
        return test.decision, test.prob_shorter, test.prob_longer, test.interval

    def scipy_logrank(pair: Any) -> Any:
        return stats.logrank(*(stats.CensoredData.right_censored(t, ~e) for t, e in pair))

    ratios = {}
    for sizes, design in itertools.product(SIZES, designs((0, 4, 100), 2)):
        time, event, group, horizon = two_groups(sizes, design)
        pair = [(time[side], event[side]) for side in (~group, group)]
        name = f"{sizes[0]:,} and {sizes[1]:,}, {design}"
        ratios[name] = ratio(partial(ours, pair, horizon), partial(scipy_logrank, pair), 5)
    yield summary("decision, probabilities and interval, to `scipy.stats.logrank`", ratios, 4)


def large_tests() -> Iterator[list[str]]:
    def ours(time: Any, event: Any, group: Any, horizon: float | None) -> Any:
        return IDPTest.from_arrays(time, event, group, horizon=horizon).decision

    ratios = {}
    for seed, (sizes, design) in enumerate(itertools.product(MILLIONS, designs((0, 365), 1))):
        design = design._replace(seed=seed + seed // 2)
        *data, horizon = two_groups(sizes, design)
        baseline = partial(peers.statsmodels_logrank, *data)
        name = f"{sizes[0]:,} and {sizes[1]:,}, {design}"
        ratios[name] = ratio(partial(ours, *data, horizon), baseline, 3)
    yield summary("decision at 1e6, to statsmodels' log-rank", ratios, 0.5)


def screens() -> Iterator[list[str]]:
    looped = 40  # of the splits, for the baseline; its time is scaled up

    def loop(time: Any, event: Any, membership: Any) -> Any:
        return [peers.statsmodels_logrank(time, event, side) for side in membership.T[:looped]]

    for share in SHARES:
        ratios, splits = {}, SPLITS if share >= 0.1 else SPLITS // 5
        for design in designs((0, 100), 1):
            rng = np.random.default_rng([design.seed, round(1000 * share)])
            time, event, horizon = design.subjects(np.ones(1000), rng)
            membership = rng.random((1000, splits)).argsort(axis=0) < 1000 * share
            ours = partial(idpcore.screen, time, event, membership, horizon=horizon)
            measured = ratio(ours, partial(loop, time, event, membership), 11)
            ratios[str(design)] = measured * looped / splits
        name = f"`screen`, {share:.0%} of 1,000, to a loop of statsmodels' log-rank"
        yield summary(name, ratios, 1 / 15 if share >= 0.1 else 1, as_fast=True)


def study_designs() -> Iterator[list[str]]:
    """Each from raw arrays to the decision, against the plain test of the same subjects."""

    def decide(model: Any, *data: Any, **options: Any) -> Any:
        return model.from_arrays(*data, **options).decision

    kinds = [(0, False), (0.3, False), (0.6, True), (0.9, False)]
    chosen = [
        Design(*kind, ties, True, seed) for seed, kind in enumerate(kinds) for ties in (0, 365)
    ]
    targets = {"20 strata": 2, "late entry": 2, "`IDPDifference`, survival": 1}
    targets["`IDPDifference`, restricted mean"] = 1
    ratios: dict[str, dict[str, float]] = {name: {} for name in targets}
    for design in chosen:
        time, event, group, horizon = two_groups(MILLIONS[0], design)
        rng = np.random.default_rng(design.seed)
        entry = time * rng.random(len(time)) * (rng.random(len(time)) < 0.5)
        entry, strata = np.floor(entry) if design.ties else entry, rng.integers(20, size=len(time))
        test, difference = (
            partial(decide, model, time, event, group, horizon=horizon)
            for model in (IDPTest, idpcore.IDPDifference)
        )
        jobs = [partial(test, strata=strata), partial(test, entry=entry)]
        jobs += [partial(difference, of=of) for of in ("survival", "restricted_mean")]
        rounds = 101 if design.ties else 15  # about as long for each design
        for name, found in ratios_in_turn(
            dict(zip(targets, jobs, strict=True)), test, rounds
        ).items():
            ratios[name][str(design)] = found
    for name, most in targets.items():
        yield summary(f"{name} at 1e6, to the plain test", ratios[name], most)


SECTIONS = (small_tests, large_tests, screens, study_designs)
