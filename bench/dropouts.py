"""``python -m bench.dropouts [SECTION ...]``: the seeded studies of `DropoutSensitivity`."""

import argparse
import math
import warnings
from collections.abc import Iterator
from typing import Any, get_args

import numpy as np
from scipy.optimize import brentq
from scipy.special import betainccinv, betaincinv, gammaincinv

import idpcore
from bench.measure import print_table
from idpcore.core.types import Floats, Indices
from idpcore.idp.dropout_courses import Courses, Ratios
from idpcore.idp.dropouts import Compared
from idpcore.idp.tipping_search import LARGEST
from idpcore.posterior.course_draws import TIED
from idpcore.posterior.course_law import DECIDE, DRAWS_A_LINE, CourseLaw
from idpcore.posterior.course_lines import WEIGHTED_FROM
from idpcore.posterior.quantity import Quantity
from idpcore.posterior.walk import Prior
from tests.reference import dropouts as literal
from tests.reference.depleted_trial import DepletedTrial
from tests.reference.dropouts import CENSORED, DEATH, DROPOUT
from tests.reference.thin_trial import ThinTrial

MEASURES = get_args(Compared)
HORIZON, DROPOUT_HAZARD, CENSORING_HAZARD = 1.0, 0.7, 0.2
TRUE_RATIOS = Ratios(3.0, 1 / 3)
Arm = tuple[Floats, Indices]
Rows = Iterator[tuple[Any, ...]]


def arm(n: int, hazard: float, rng: np.random.Generator, step: float = 0.0) -> Arm:
    """What is seen does not depend on the ratio, which acts only after a dropout."""
    rates = {CENSORED: CENSORING_HAZARD, DEATH: hazard, DROPOUT: DROPOUT_HAZARD}
    exits = np.array([rng.exponential(1 / rates[status], n) for status in sorted(rates)])
    time = exits.min(axis=0)
    return np.ceil(time / step) * step if step else time, exits.argmin(axis=0)


def model(
    x: Arm, y: Arm, of: Compared, s: float = 0.25, level: float = 0.95
) -> idpcore.DropoutSensitivity:
    first, second = (idpcore.Outcomes(*data).with_causes(DEATH, DROPOUT) for data in (x, y))
    return idpcore.DropoutSensitivity(
        first, second, horizon=HORIZON, dropout=DROPOUT, of=of, s=s, level=level
    )


def truth(of: Compared) -> float:
    """With a hazard of 1 for those who stay."""
    t, leaving = np.linspace(0, HORIZON, 100_001), 1 + DROPOUT_HAZARD
    x, y = (
        np.exp(-leaving * t)
        + DROPOUT_HAZARD * (np.exp(-ratio * t) - np.exp(-leaving * t)) / (leaving - ratio)
        for ratio in TRUE_RATIOS
    )
    if of == "theta":
        return -np.diff(x) @ (y[1:] + y[:-1]) / 2 + x[-1] * y[-1] / 2
    return (x - y)[-1] if of == "survival" else HORIZON * np.mean(x - y)


def coverage(repeats: int = 400) -> Rows:
    yield "of", "a group", "truth", "covered at the true ratios", "covered at 1"
    for of in MEASURES:
        for n in (20, 100, 400):
            rng, true = np.random.default_rng(n), truth(of)
            models = [model(arm(n, 1, rng), arm(n, 1, rng), of) for _ in range(repeats)]
            covered = []
            for ratios in (TRUE_RATIOS, (1, 1)):
                lower, upper = np.transpose([one.at(*ratios).interval for one in models])
                covered.append(f"{np.mean((lower <= true) & (true <= upper)):.3f}")
            yield of, n, f"{true:.4f}", *covered


def probabilities(draws: int = 200_000) -> Rows:
    """At no effect and at three quantiles, for each measure at each pair of ratios."""
    yield "groups", "probabilities", "from moments", "worst error"
    rng = np.random.default_rng(1)
    for sizes, step in (((3, 4), 0), ((2, 40), 0), ((15, 15), 0), ((8, 60), 0.25), ((45, 45), 0.1)):
        errors, methods = [], []
        for of in MEASURES:
            for ratios in ((3, 1 / 3), (0.02, 50), (math.inf, 0)):
                x, y = (arm(n, 1, rng, step) for n in sizes)
                fitted = model(x, y, of)
                priors, law = literal.lower_priors(fitted, x, y), fitted.at(*ratios)._inference.law
                values = literal.effect(x, y, priors, ratios, of, HORIZON, draws, rng)
                values -= fitted.plain._origin
                for value in (0, *np.quantile(values, [0.025, 0.5, 0.975])):
                    chance = law(1).chance(value)
                    errors.append(abs(chance.above - np.mean(values > value + 1e-14)))
                    methods.append(chance.method)
        design = f"{sizes[0]} and {sizes[1]}{', tied' if step else ''}"
        yield design, len(errors), methods.count("moments"), f"{max(errors):.4f}"


def _tipping_rows(
    level: float, effect: float, sizes: tuple[int, ...], repeats: int, s: float = 0.25
) -> Rows:
    """The hazard in x is 1 + effect / sqrt(n)."""
    yield "a group", "stands at 1e6", "tips below it", "known to 2%", "widest range otherwise"
    for n in sizes:
        rng = np.random.default_rng(n)
        pairs = [(arm(n, 1 + effect / n**0.5, rng), arm(n, 1, rng)) for _ in range(repeats)]
        models = [model(x, y, MEASURES[i % 3], s, level) for i, (x, y) in enumerate(pairs)]
        found = [one._tipping for one in models]
        finite = [one for one in found if one is not None and one.stands < LARGEST]
        beyond = sum(one is not None and one.stands == LARGEST for one in found)
        vague = [one for one in finite if not one.accurate]
        widest = max(vague, key=lambda one: one.lost / one.stands, default=None)
        spread = "" if widest is None else f"{widest.stands:.3g} to {widest.lost:.3g}"
        yield n, beyond, len(finite), len(finite) - len(vague), spread


def tipping() -> Rows:
    return _tipping_rows(0.95, effect=7, sizes=(8, 15, 30, 50, 200), repeats=300)


def strict_tipping() -> Rows:
    return _tipping_rows(0.9999, effect=18, sizes=(15, 30, 50, 200), repeats=60)


def weak_tipping() -> Rows:
    return _tipping_rows(0.95, effect=7, sizes=(8, 15, 30, 50), repeats=90, s=0.001)


def weak_strict_tipping() -> Rows:
    return _tipping_rows(0.9999, effect=18, sizes=(8, 15, 30, 50), repeats=24, s=0.001)


def _hard_law(rng: np.random.Generator, sizes: list[int], strengths: list[float]) -> CourseLaw:
    (x_size, y_size), step = rng.choice(sizes, 2), rng.choice([0, 0, 0.1, 0.34])
    x, y = arm(x_size, rng.choice([0.1, 1, 4]), rng, step), arm(y_size, 1, rng, step)
    fitted = model(x, y, str(rng.choice(MEASURES)), rng.choice(strengths))
    ratios = Ratios(*rng.choice([0, 1e-6, 1e-3, 0.1, 0.5, 1, 2, 10, 1e3, 1e6, math.inf], 2))
    return CourseLaw(fitted._courses.terms(1, ratios), math.inf, DECIDE)


def _agreement(courses: int, scores: list[float], errors: list[float]) -> Rows:
    yield "courses", "by lines", "to plain draws: mean", "sd", "worst", "few to many lines: worst"
    figures = np.mean(scores), np.std(scores), np.abs(scores).max(), max(errors)
    yield courses, len(scores), *(f"{figure:.2f}" for figure in figures)


def lines(repeats: int = 400) -> Rows:
    """Hard courses, each at one quantile: many lines against plain draws, in standard errors; and
    few against many, in units of the error that was reported."""
    rng, scores, errors = np.random.default_rng(2), [], []
    for _ in range(repeats):
        law = _hard_law(rng, [2, 3, 5, 8, 15, 40, 120], [1e-4, 0.01, 0.25, 0.25, 1, 4])
        draws = law._draws(2**19)
        value = float(np.quantile(draws[:10_000], rng.choice([0.002, 0.025, 0.3, 0.975])))
        *few, many = (law._from_draws(value, 2**power) for power in (12, 14, 16, 20, 22))
        if law._scored and not law._lines[value].meet_ties:
            share = np.mean(draws < value - TIED)
            noise = math.hypot(math.sqrt(share * (1 - share) / len(draws)), many.error / 4)
            scores.append((many.below - share) / noise)
            errors.append(max(abs(one.below - many.below) / one.error for one in few))
    yield from _agreement(repeats, scores, errors)


def far_tails(repeats: int = 60) -> Rows:
    """As `lines`, at tails of 5e-5 and 5e-4. The few are the first to have a smaller allowance for
    unseen lines; the many are 16 times as many, and the plain draws 64 times."""
    rng, scores, errors = np.random.default_rng(3), [], []
    for _ in range(repeats):
        law = _hard_law(rng, [2, 3, 5, 8, 15, 40], [1e-6, 1e-5, 1e-4, 0.01, 0.25, 0.25, 1, 4])
        draws = law._draws(64 * WEIGHTED_FROM)
        value = float(np.quantile(draws[:100_000], rng.choice([5e-5, 5e-4, 1 - 5e-4, 1 - 5e-5])))
        few, many = (law._from_draws(value, k * DRAWS_A_LINE * WEIGHTED_FROM) for k in (1, 16))
        if law._scored and not law._lines[value].meet_ties:
            noise = math.hypot(math.sqrt(many.below * many.above / len(draws)), many.error / 4)
            scores.append((many.below - np.mean(draws < value - TIED)) / noise)
            errors.append(abs(few.below - many.below) / few.error)
    yield from _agreement(repeats, scores, errors)


def _thin_error(trial: ThinTrial, value: float, ratio: float) -> float:
    law = CourseLaw(trial.model()._courses.terms(1, Ratios(ratio, 1)), math.inf, DECIDE)
    found = law._from_draws(value, DRAWS_A_LINE * WEIGHTED_FROM)
    return abs(found.below - trial.below(value, ratio)) / found.error


def leaps(repeats: int = 25) -> Rows:
    """Far tails where few are followed to the horizon, in units of the error that was reported.
    The second kind has a part that needs no leap, and is about as rare as one of the lines. The
    third is on the other side, where x is bounded."""
    yield "s", "tails of each kind", "towards the leap", "with a rare second part", "away from it"
    for s in (1e-6, 1e-5, 1e-4, 1e-3, 0.004, 0.01, 0.05, 0.25):
        rng, errors = np.random.default_rng(4), []
        for _ in range(repeats):
            counts = ([1, 2, 5], [10, 30], [1, 3, 10], [40, 60, 90], [20, 40, 200])
            trial = ThinTrial(*(int(rng.choice(each)) for each in counts), s)
            ratio, tail = rng.choice([2, 30, 1e3]), rng.choice([5e-4, 5e-5, 5e-6])
            grid = np.linspace(-1, 1, 101)
            value = next(one for one in grid if trial.below(one, ratio) >= tail)
            in_two_parts = betaincinv(trial.y_deaths, trial.y_survivors, 10 ** rng.uniform(-7, -5))
            large_y = trial._replace(y_deaths=10, y_survivors=2000)
            away = betainccinv(large_y.y_deaths, large_y.y_survivors, 10 ** rng.uniform(-7, -4))
            cases = (trial, value), (trial, in_two_parts), (large_y, away)
            errors.append([_thin_error(*case, ratio) for case in cases])
        yield f"{s:g}", repeats, *(f"{worst:.2f}" for worst in np.max(errors, axis=0))


def two_parts(repeats: int = 20) -> Rows:
    """Tails of 1e-6 to 1e-4, with a second part of 1e-7 to 1e-5 that needs every death spared."""
    yield "deaths", "tails", "worst error"
    for deaths in (2, 3, 5, 8, 12, 20):
        rng, errors = np.random.default_rng(deaths), []
        for _ in range(repeats):
            stay, leave = (int(rng.choice([100, 500, 2000])) for _ in range(2))
            trial = DepletedTrial(600, 400, leave, deaths, stay)
            ratio = stay / gammaincinv(deaths, 10 ** rng.uniform(-7, -5))
            tail = 10 ** rng.uniform(-6, -4)
            value = brentq(lambda v, t=trial, p=tail: t.below(v, math.inf) - p, -1, 1, xtol=1e-3)
            law = CourseLaw(trial.model()._courses.terms(1, Ratios(1, ratio)), math.inf, DECIDE)
            found = law._from_draws(value, DRAWS_A_LINE * WEIGHTED_FROM)
            errors.append(abs(found.below - trial.below(value, ratio)) / found.error)
        yield deaths, repeats, f"{max(errors):.2f}"


def _gain_of_another_prior(fitted: idpcore.DropoutSensitivity, ratio: float) -> float:
    """How far the best single atom lowers the lower mean, in posterior standard deviations."""
    plain = fitted.plain._quantity

    def cumulants(quantity: Quantity) -> Floats:
        courses = Courses(fitted._groups, quantity, fitted.of, HORIZON, fitted.s)
        terms = courses.terms(1, courses.against(1, ratio))
        return sum(np.array([sign, 1]) * course.cumulants(2) for sign, course in terms)

    (mean, variance), walk = cumulants(plain), plain.lower.terms[0].walk
    atoms = (Prior(np.array([k]), np.array([fitted.s])) for k in range(len(walk.own.deaths) + 1))
    others = (plain._replace(lower=plain.lower.with_walk(0, walk.with_prior(a))) for a in atoms)
    return max(mean - min(cumulants(other)[0] for other in others), 0) / math.sqrt(variance)


def priors(repeats: int = 10) -> Rows:
    ratios = (0.2, 2, 5, 20)
    yield "of", "a group", *(f"ratio {ratio:g}" for ratio in ratios)
    for of in MEASURES:
        for n in (15, 60):
            rng = np.random.default_rng(n)
            models = [model(arm(n, 1, rng), arm(n, 1, rng), of) for _ in range(repeats)]
            gains = (max(_gain_of_another_prior(one, r) for one in models) for r in ratios)
            yield of, n, *(f"{gain:.3f}" for gain in gains)


if __name__ == "__main__":
    tippings = tipping, strict_tipping, weak_tipping, weak_strict_tipping
    studies = coverage, probabilities, lines, far_tails, leaps, two_parts, *tippings, priors
    sections = {study.__name__: study for study in studies}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help=f"some of: {', '.join(sections)}")
    chosen = parser.parse_args().only or sections
    if unknown := set(chosen) - set(sections):
        parser.error(f"no such section: {unknown.pop()}")
    warnings.simplefilter("ignore")
    for name in chosen:
        rows = sections[name]()
        print_table(next(rows), rows)
