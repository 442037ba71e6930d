"""``python -m bench.validation``: Mangili et al.'s Tables 1 to 4, rerun beside the journal's."""

import argparse
from typing import Any

import numpy as np

from bench.measure import print_table
from idpcore import IDPCurve, IDPTest, KaplanMeier, Lifetimes, LogRankTest
from tests.cohorts import aids_pairs

# Hazards on [0, 0.4), [0.4, 0.6) and beyond; then the journal's log-rank, Peto-Peto and IDP cells.
TABLE_2 = {
    "SH": ((1, 1, 1), (1, 1, 1), "0.026 (0.405)", "0.028 (0.392)", "0.025 [0.079]"),
    "PH": ((2, 2, 2), (1, 1, 1), "0.720 (0.678)", "0.695 (0.433)", "0.707 [0.171]"),
    "EHD": ((3, 0.75, 1), (0.75, 3, 1), "0.756 (0.202)", "0.858 (0.896)", "0.827 [0.163]"),
    "LHD": ((2, 4, 4), (2, 0.4, 0.4), "0.441 (0.970)", "0.212 (0.090)", "0.233 [0.100]"),
}
TABLE_3 = {
    "A": (
        (0.75, 5, 5),
        (2, 0.25, 0.25),
        "0.320 (1.000)",
        "0.140 (0.929)",
        "0.044 (0.071)",
        "0.007 (0.000)",
        "0.048 [0.028]",
    ),
    "B": (
        (2, 0.2, 0.2),
        (0.75, 5, 5),
        "0.014 (0.000)",
        "0.006 (0.000)",
        "0.173 (1.000)",
        "0.063 (0.800)",
        "0.045 [0.020]",
    ),
}
TABLE_1 = {25: (0.878, 0.932, 0.924, 0.961, 0.974), 100: (0.932, 0.953, 0.945, 0.961, 0.968)}
TABLE_4 = (
    ("0.182", "0.525", "0.575, 0.738", "6.2"),
    ("0.228", "0.024", "0.907, 0.921", "1.5"),
    ("0.046", "0.027", "0.929, 0.969", "none"),
    ("0.011", "0.019", "0.986, 0.990", "3.2"),
    ("0.046", "0.006", "0.991, 0.995", "2.1"),
)
WEIGHTINGS = ("logrank", "peto-peto")
COVERAGE_TIMES = np.linspace(0.02, 0.3, 15)


def coverage(n: int, repeats: int) -> list[str]:
    rng, truth, hits = np.random.default_rng(n), np.exp(-5 * COVERAGE_TIMES), []
    for _ in range(repeats):
        life, limit = rng.exponential(0.2, (2, n))
        data = Lifetimes(np.minimum(life, limit), life < limit)
        limits = [
            KaplanMeier(data).confidence_interval(COVERAGE_TIMES, method=m)
            for m in ("plain", "log-log")
        ]
        limits += [IDPCurve(data, s=s).credible_interval(COVERAGE_TIMES) for s in (0.01, 0.25, 0.5)]
        hits.append([np.mean((low <= truth) & (truth <= high)) for low, high in limits])
    return [f"{value:.3f}" for value in np.mean(hits, axis=0)]


def sample(hazards: Any, n: int, rng: np.random.Generator) -> Lifetimes:
    knots = np.array([0, 0.4, 0.6, 3])
    life = np.interp(rng.exponential(size=n), np.r_[0, np.cumsum(hazards * np.diff(knots))], knots)
    limit = rng.uniform(0, 2, n)
    return Lifetimes(np.minimum(life, limit), life < limit)


def rejections(hazards: Any, sizes: Any, alphas: Any, repeats: int) -> list[str]:
    rng, decisions, pvalues = np.random.default_rng(0), [], []
    for _ in range(repeats):
        pair = [sample(*arm, rng) for arm in zip(hazards, sizes, strict=True)]
        decisions.append(IDPTest(*pair, alternative="shorter").decision.value)
        pvalues.append(
            [LogRankTest(*pair, weighting=w, alternative="shorter").pvalue for w in WEIGHTINGS]
        )
    open_, shown = np.array(decisions) == "indeterminate", np.array(decisions) == "h1"
    cells = [
        f"{np.mean(p[~open_] < alpha):.3f} ({np.mean(p[open_] < alpha):.3f})"
        for p in np.transpose(pvalues)
        for alpha in alphas
    ]
    return [*cells, f"{shown[~open_].mean():.3f} [{open_.mean():.3f}]"]


def aids(pair: Any) -> list[str]:
    test = IDPTest(*pair, alternative="shorter")
    cells = [
        f"{LogRankTest(*pair, weighting=w, alternative='shorter').pvalue:.3f}" for w in WEIGHTINGS
    ]
    s_max = "none" if test.s_max() is None else f"{test.s_max():.2f}"
    return [*cells, "{:.3f}, {:.3f}".format(*test.prob_shorter), s_max]


def beside(header: list[str], cases: Any) -> None:
    rows = (
        row
        for name, ours, theirs in cases
        for row in ([name, "ours", *ours], ["", "paper", *theirs])
    )
    print_table(["", "", *header], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=4000)
    k = parser.parse_args().repeats
    beside(
        ["KM plain", "KM log-log", "IDP s = 0.01", "IDP s = 0.25", "IDP s = 0.5"],
        ((f"n = {n}", coverage(n, k // 4), printed) for n, printed in TABLE_1.items()),
    )
    beside(
        ["log-rank", "Peto-Peto", "IDP"],
        (
            (name, rejections(row[:2], (30, 30), [0.05], k), row[2:])
            for name, row in TABLE_2.items()
        ),
    )
    beside(
        ["log-rank 0.05", "log-rank 0.01", "Peto-Peto 0.05", "Peto-Peto 0.01", "IDP 0.05"],
        (
            (name, rejections(row[:2], (50, 25), [0.05, 0.01], k), row[2:])
            for name, row in TABLE_3.items()
        ),
    )
    beside(
        ["log-rank p", "Peto-Peto p", "IDP probability", "s_max"],
        (
            (name, aids(pair), printed)
            for (name, pair), printed in zip(aids_pairs().items(), TABLE_4, strict=True)
        ),
    )
