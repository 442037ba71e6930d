"""``python -m bench.tipping``: a tipping point for 1,000 subjects, against the plain test.

Both start from tables, and the plain test runs to its decision. The first rows are typical. In the
last ones few deaths make the law skewed, so that it has to be sampled.
"""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

import idpcore
from bench.designs import HEADER, ratio, summary
from bench.measure import Work, print_table
from idpcore.idp.dropouts import Compared

GROUP_SIZE, HORIZON, TARGET = 500, 1.0, 1000
SEEDS = 6  # a design; those whose decision is indeterminate have no tipping point


class Design(NamedTuple):
    x_hazard: float
    y_hazard: float
    dropout_hazard: float
    of: Compared = "theta"
    time_step: float = 0.0


DESIGNS = {
    "typical": Design(1.4, 1.0, 0.3),
    "typical, survival": Design(1.4, 1.0, 0.3, "survival"),
    "typical, restricted mean": Design(1.4, 1.0, 0.3, "restricted_mean"),
    "no difference": Design(1.0, 1.0, 0.3),
    "tied times": Design(1.4, 1.0, 0.3, time_step=1 / 365),
    "few dropouts": Design(1.3, 1.0, 0.06),
    "most drop out": Design(1.6, 1.0, 2.5),
    "few deaths": Design(0.08, 0.02, 0.3),
    "very few deaths": Design(0.03, 0.004, 0.3),
}


def group(hazard: float, design: Design, rng: np.random.Generator) -> idpcore.Lifetimes:
    death = rng.exponential(1 / hazard, GROUP_SIZE)
    dropout = rng.exponential(1 / design.dropout_hazard, GROUP_SIZE)
    time = np.minimum(death, dropout)
    if design.time_step:
        time = np.ceil(time / design.time_step) * design.time_step
    return idpcore.Lifetimes(time, death < dropout)


def tipping_point(x: idpcore.Lifetimes, y: idpcore.Lifetimes, of: Compared) -> float | None:
    return idpcore.DropoutSensitivity(x, y, horizon=HORIZON, of=of).tipping_point()


def plain_decision(x: idpcore.Lifetimes, y: idpcore.Lifetimes, of: Compared) -> str:
    if of == "theta":
        return idpcore.IDPTest(x, y, horizon=HORIZON).decision
    return idpcore.IDPDifference(x, y, of=of, horizon=HORIZON).decision


def ours_over_plain(ours: Work, plain: Work) -> float:
    """The plain test is repeated, so that it is timed with warm caches."""
    repeats = 20
    return repeats * ratio(ours, lambda: [plain() for _ in range(repeats)], rounds=3)


def rows() -> Iterator[list[str]]:
    for name, design in DESIGNS.items():
        ratios = {}
        for seed in range(SEEDS):
            rng = np.random.default_rng(seed)
            x, y = (group(hazard, design, rng) for hazard in (design.x_hazard, design.y_hazard))
            if (found := tipping_point(x, y, design.of)) is not None:
                ours = partial(tipping_point, x, y, design.of)
                plain = partial(plain_decision, x, y, design.of)
                ratios[f"seed {seed}, which tips at {found:.3g}"] = ours_over_plain(ours, plain)
        yield summary(f"tipping point, {name}", ratios, TARGET)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_table(HEADER, rows())
