"""``python -m bench.designed``: seeded studies of strata, late entry and margins."""

import argparse
from collections.abc import Iterator

import numpy as np

from bench.measure import print_table
from idpcore import IDPCurve, IDPDifference, IDPTest, KaplanMeier, Lifetimes, LogRankTest

CENSORING = 0.3  # its rate, where lifetimes have rates near 1


def followed(life: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    limit = rng.exponential(1 / CENSORING, len(life))
    return np.minimum(life, limit), life <= limit


def shares(decisions: list[str]) -> list[str]:
    return [f"{np.mean(np.equal(decisions, outcome)):.3f}" for outcome in ("h1", "indeterminate")]


def false_claims(strata: int, n: int, repeats: int, s: float = 0.25) -> list[str]:
    """n a group, spread evenly over strata whose hazards differ fourfold. The groups are alike."""
    rng, decisions = np.random.default_rng([strata, n]), []
    group, stratum = np.arange(2 * n) % 2, np.arange(2 * n) // 2 % strata
    rates = np.geomspace(0.5, 2, strata)[stratum] if strata > 1 else np.ones(2 * n)
    for _ in range(repeats):
        time, event = followed(rng.exponential(1 / rates), rng)
        decisions.append(
            IDPTest.from_arrays(time, event, group, strata=stratum, horizon=1, s=s).decision
        )
    return shares(decisions)


def truncated(n: int, early: float, rng: np.random.Generator) -> Lifetimes:
    """Unit exponential lifetimes, seen from an entry that is 0 for a share, else uniform to 1."""
    entry = rng.random(4 * n) * (rng.random(4 * n) >= early)
    life = rng.exponential(size=4 * n)
    entry, life = (values[life > entry][:n] for values in (entry, life))
    time, event = followed(life - entry, rng)
    return Lifetimes(entry + time, event, entry=entry)


def coverage(n: int, early: float, landmark: float, repeats: int) -> list[str]:
    """Of S(1) / S(landmark), by 95% limits; and their mean width."""
    rng, truth = np.random.default_rng([n, round(100 * early)]), np.exp(landmark - 1)
    limits = []
    for _ in range(repeats):
        data = truncated(n, early, rng)
        data = data.after(landmark) if landmark else data
        idp, classical = IDPCurve(data).credible_interval, KaplanMeier(data).confidence_interval
        limits.append([idp(1 - landmark), classical(1 - landmark)])
    lower, upper = np.transpose(limits)
    covered, widths = (
        ((lower <= truth) & (truth <= upper)).mean(axis=1),
        (upper - lower).mean(axis=1),
    )
    return [f"{share:.3f} ({width:.2f})" for share, width in zip(covered, widths, strict=True)]


def at_the_margin(of: str, n: int, repeats: int) -> list[str]:
    """x's hazard is 1.3 and y's 1, and the margin is just the true difference."""
    truth = {"survival": lambda h: np.exp(-h), "restricted_mean": lambda h: -np.expm1(-h) / h}[of]
    rng, options = np.random.default_rng(n), {"margin": truth(1.3) - truth(1), "horizon": 1}
    pairs = (
        [followed(rng.exponential(1 / rate, n), rng) for rate in (1.3, 1)] for _ in range(repeats)
    )
    return shares(
        [IDPDifference(*p, of=of, alternative="greater", **options).decision for p in pairs]
    )


def confounded(ratio: float, repeats: int) -> list[str]:
    """The frail, with 4 times the hazard, are 75% of x and 25% of y; 150 a group. x's treatment
    multiplies the hazard by `ratio`. Each cell: claims that x lives shorter, and longer."""
    rng, group, found = np.random.default_rng(round(100 * ratio)), np.arange(300) // 150, []
    for _ in range(repeats):
        frail = rng.random(300) < np.where(group, 0.25, 0.75)
        rates = np.where(frail, 2, 0.5) * np.where(group, 1, ratio)
        data = (*followed(rng.exponential(1 / rates), rng), group)
        tests = [IDPTest.from_arrays(*data, strata=strata, horizon=1) for strata in (None, frail)]
        rank = LogRankTest.from_arrays(*data)
        signs = [(test.decision == "h1") * np.sign(test.effect.lower - 0.5) for test in tests]
        found.append([(rank.pvalue < 0.05) * np.sign(rank.z), *signs])
    return [f"{(signs > 0).mean():.3f}, {(signs < 0).mean():.3f}" for signs in np.transpose(found)]


def limit_errors(strata: int, n: int, late: bool, seed: int) -> Iterator[float]:
    """Of the limits at all times, in probability, by the law at each of 60 times."""
    rng = np.random.default_rng([strata, n, seed])
    sizes = 2 + rng.multinomial(n, rng.dirichlet(np.ones(strata)))
    samples = [
        truncated(size, rng.choice([0.03, 0.3]), rng)
        if late
        else Lifetimes(*followed(rng.exponential(rng.choice([0.5, 1, 8]), size), rng))
        for size in sizes
    ]
    curve, tail = IDPCurve(dict(enumerate(samples)))._curve, rng.choice([0.25, 0.025])
    lower, upper = curve.all_limits(tail)
    for state in rng.integers(len(lower), size=60):
        for law, limit in zip(curve.laws(state, tail), (lower[state], -upper[state]), strict=True):
            least, most = (law.chance(limit + shift).below for shift in (-1e-12, 1e-12))
            yield max(least - tail, tail - most, 0)


def main(repeats: int) -> None:
    def cell(strata: int, n: int, s: float = 0.25) -> str:
        return "{} [{}]".format(*false_claims(strata, n, repeats, s))

    print_table(
        ["strata", "60 a group", "300 a group", "60, if the strata shared one s"],
        ([k, cell(k, 60), cell(k, 300), cell(k, 60, 0.25 / k)] for k in (1, 2, 4, 12, 30)),
    )
    print_table(
        ["n", "enter at 0", "landmark", "IDP", "Kaplan-Meier"],
        (
            [n, f"{early:.0%}", landmark or "none", *coverage(n, early, landmark, repeats)]
            for n in (50, 300)
            for early, landmark in ((0.3, 0), (0.03, 0), (0, 0), (0, 0.3))
        ),
    )
    print_table(
        [
            "n a group",
            "survival: false claims",
            "indeterminate",
            "restricted mean",
            "indeterminate",
        ],
        (
            [
                n,
                *at_the_margin("survival", n, 5 * repeats),
                *at_the_margin("restricted_mean", n, 5 * repeats),
            ]
            for n in (20, 100, 1000)
        ),
    )
    print_table(
        ["x's hazard ratio", "log-rank", "IDP", "IDP with strata"],
        ([ratio, *confounded(ratio, repeats)] for ratio in (1, 0.6)),
    )
    designs = [(k, n, late) for k, late in ((1, True), (4, False), (4, True)) for n in (200, 3000)]
    errors = [e for design in designs for seed in range(3) for e in limit_errors(*design, seed)]
    print(f"Limits at all times: the worst of {len(errors):,} errors is {max(errors):.4f}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=1000)
    main(parser.parse_args().repeats)
