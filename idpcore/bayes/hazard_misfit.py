"""Whether a hazard mixture suits its data. See "Misfit" in docs/methods.md."""

from typing import NamedTuple

import numpy as np

from idpcore._kernels import product_limit
from idpcore.bayes.hazard_sample import Sample
from idpcore.bayes.hazard_shapes import Shape
from idpcore.core.types import Floats
from idpcore.data.lifetimes import Lifetimes

# A constant hazard is the hardest to tell from a wrong shape. In a large sample it passes the
# first of these 5% of the time, and each of the others about 2%.
TREND, DETOUR, TURN = 1.645, 1.6, 2.5
TURNS_AFTER = (1 / 4, 1 / 2, 3 / 4, 7 / 8)  # shares of the deaths
FEWEST_DEATHS = 5  # for the normal law of the trend
VISIBLE_GAP = 0.02  # in S; in a huge sample a smaller one is beyond the noise, yet harmless
ANY_SHAPE = 'Use shape="any" (in the command, --shape any).'


class Departure(NamedTuple):
    """Three measures, in standard errors, of how far the deaths are from a monotone hazard."""

    trend: float  # the wrong way, over the whole follow-up
    detour: float  # the wrong way for a while, as in a hump or a bathtub
    turn: float  # the wrong way at one end, which a strong right trend hides from the others


def _trend(shares: Floats) -> float:
    """How early the shares are, against ordered uniforms."""
    from scipy.special import ndtri

    if len(shares) < FEWEST_DEATHS:
        return 0.0
    # Normal scores weigh the ends, where a Weibull hazard changes most.
    return float(-ndtri(np.clip(shares, 1e-15, 1 - 1e-15)).mean() * len(shares) ** 0.5)


def _trend_after(shares: Floats, passed: int) -> float:
    """That of the later deaths, in the exposure that is left after so many."""
    start = shares[passed - 1]
    return _trend((shares[passed:] - start) / (1 - start)) if start < 1 else 0.0


def departure(sample: Sample, shape: Shape) -> Departure:
    """Under a constant hazard the deaths are uniform in the exposure spent, whatever the
    censoring. Under a rising one they come ever closer together."""
    from scipy.optimize import isotonic_regression

    shares = sample.exposure_spent() / (sample.exposure.value[0] or 1.0)
    shares = shares[sample.deaths < sample.exposure.time[-1]]  # a death at the end is 1 by design
    if len(shares) < FEWEST_DEATHS:
        return Departure(0.0, 0.0, 0.0)
    if shape == "falling":
        shares = 1 - shares[::-1]
    gaps = np.diff(np.r_[0.0, shares, 1.0])
    shrinking = isotonic_regression(gaps, increasing=False).x
    # How much sooner a death came than under the nearest monotone hazard, at the most.
    detour = np.cumsum(shrinking - gaps).max()
    turn = max(_trend_after(shares, int(share * len(shares))) for share in TURNS_AFTER)
    return Departure(_trend(shares), float(detour * len(shares) ** 0.5), turn)


def shape_doubt(data: Lifetimes, shape: Shape) -> str | None:
    """From the data alone, so that it does not depend on the seed."""
    if shape == "any":
        return None
    trend, detour, turn = departure(Sample.untied(data), shape)
    if trend <= TREND and detour <= DETOUR and turn <= TURN:
        return None
    does = "falls" if shape == "rising" else "rises"
    return (
        f'The data suggest a hazard that {does}, at least for a while, but with shape="{shape}" it '
        f"never {does}, so the curve and its limits may be wrong. {ANY_SHAPE}"
    )


def fit_doubt(data: Lifetimes, shape: Shape, t: Floats, fit: Floats, std: Floats) -> str | None:
    """From the posterior mean and standard deviation of S, at some of the data's times."""
    steps, estimate = data._passed(t), data._product_limit
    gap = np.maximum(fit - estimate[steps - 1], estimate[steps] - fit)
    variance = estimate**2 * product_limit.greenwood(data.events, data._survivors)
    noise = np.sqrt(np.maximum(variance[steps], variance[steps - 1]) + std**2)
    advice = {
        "rising": f"This model's hazard never falls. {ANY_SHAPE}",
        "falling": f"This model's hazard never rises. {ANY_SHAPE}",
        "any": "If it is so with the priors at their defaults, use DirichletPosterior or IDPCurve.",
    }
    gaps = [(gap, advice[shape])]
    if shape == "rising":
        # The other shapes spread ties. This one can stay near the top of a large step.
        above_tie = np.where(data.events[steps - 1] > 1, fit - estimate[steps], 0.0)
        gaps.append((above_tie, f"This model takes tied times as exact. {ANY_SHAPE}"))
    for gap, remedy in gaps:
        worst = np.argmax(gap - 2 * noise)
        if gap[worst] > VISIBLE_GAP + 2 * noise[worst]:
            return (
                f"The fit is far from Kaplan-Meier: {fit[worst]:.3f} against "
                f"{estimate[steps[worst]]:.3f} at time {t[worst]:.4g}. {remedy}"
            )
    return None
