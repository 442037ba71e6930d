"""``python -m bench.incidence``: a seeded study of the limits of an incidence and of time lost."""

import argparse

import numpy as np

from bench.measure import print_table
from idpcore import AalenJohansen, IDPIncidence, Outcomes

CENSORING = 0.5  # its rate, where the two causes' rates add up to 1
HORIZON = 1.0
SIZES = (20, 50, 200, 1000)
DESIGNS = {"common": (0.5, False), "rare": (0.1, False), "common, late entry": (0.5, True)}


def cohort(n: int, share: float, late: bool, rng: np.random.Generator) -> Outcomes:
    """Cause 1 has this share of the hazard. With late entry, half would enter uniformly up to 1."""
    entry = rng.random(4 * n) * (rng.random(4 * n) < 0.5) * late
    life = rng.exponential(size=4 * n)
    entry, life = (values[life > entry][:n] for values in (entry, life))
    limit = entry + rng.exponential(1 / CENSORING, n)
    status = np.where(rng.random(n) < share, 1, 2) * (life <= limit)
    return Outcomes(np.minimum(life, limit), status, entry=entry).with_causes(1, 2)


def coverage(n: int, share: float, late: bool, repeats: int) -> list[str]:
    """By 95% limits, with their mean width: the IDP's, Aalen-Johansen's, and those of time lost."""
    rng, limits = np.random.default_rng([n, round(100 * share), late]), []
    incidence = -share * np.expm1(-HORIZON)
    truth = np.array([[incidence], [incidence], [share * HORIZON - incidence]])
    for _ in range(repeats):
        curve = IDPIncidence(data := cohort(n, share, late, rng))
        classical = AalenJohansen(data).confidence_interval(HORIZON, 1)
        limits.append(
            [curve.credible_interval(HORIZON, 1), classical, curve.time_lost_interval(HORIZON, 1)]
        )
    lower, upper = np.transpose(limits)
    covered, widths = ((lower <= truth) & (truth <= upper)).mean(axis=1), (upper - lower).mean(1)
    return [f"{share:.3f} ({width:.2f})" for share, width in zip(covered, widths, strict=True)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=2000)
    repeats = parser.parse_args().repeats
    print_table(
        ["cause", "n", "IDP incidence", "Aalen-Johansen", "IDP time lost"],
        ([name, n, *coverage(n, *DESIGNS[name], repeats)] for name in DESIGNS for n in SIZES),
    )
