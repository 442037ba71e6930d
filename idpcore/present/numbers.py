"""Numbers with the digits that a reader needs. `to_dict` and `to_frame` keep all of them."""

import math
from collections.abc import Callable

from idpcore.core.types import Bounds

MISSING = "-"
MOST_DECIMALS = 9  # in a probability; beyond them its distance from 0 or 1 is written out
USUAL_LEVELS = (0.05, 0.01, 0.001)  # a p-value is never rounded onto one of these


def figure(value: float, digits: int = 3) -> str:
    """To so many significant digits, but with its whole part, and unchanged if it is short."""
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "infinity" if value > 0 else "-infinity"
    if value and not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    if float(value).is_integer() or abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value + 0.0:.0f}"
    return f"{value:.{digits - 1 - math.floor(math.log10(abs(value)))}f}"


def alike(limits: Bounds, probability: bool) -> Callable[[float], str]:
    """One number of decimals for a difference and its limits: three digits of the larger limit."""
    reach = max(abs(limits.lower), abs(limits.upper)) or 1.0
    if not 1e-4 <= reach < 1e15:
        return figure
    decimals = max(2 - math.floor(math.log10(reach)), 0)
    if probability and reach >= 0.01:
        decimals = 3
    return f"{{:z.{decimals}f}}".format


def exact(value: float) -> str:
    """A count or a time that the user may look for in the data."""
    return (
        figure(value) if float(value).is_integer() or not math.isfinite(value) else f"{value:.6g}"
    )


def share(value: float, percent: bool = False) -> str:
    """A probability to three decimals, or more if it would look like 0 or 1 without being so."""
    if math.isnan(value):
        return MISSING
    scale, fewer, sign = (100, 2, "%") if percent else (1, 0, "")
    gap = min(abs(value), abs(1 - value))
    if gap < 1e-14:  # rounding alone
        return f"{scale * round(value)}{sign}"
    decimals = 3 if gap >= 0.001 else 1 - math.floor(math.log10(gap))
    if decimals <= MOST_DECIMALS:
        return f"{scale * value:.{decimals - fewer}f}{sign}"
    if value < 0.5:
        return f"{scale * value:.1e}{sign}"
    return f"> {scale * (1 - 10**-MOST_DECIMALS):.{MOST_DECIMALS - fewer}f}{sign}"


def chance(value: float, decimals: int = 3) -> str:
    """The computed probability of a claim, which is never shown as certain."""
    least = 10.0**-decimals
    if value < least:
        return f"< {least:.{decimals}f}"
    return f"> {1 - least:.{decimals}f}" if value > 1 - least else f"{value:.{decimals}f}"


def strength(s_max: float) -> str:
    """Rounded down, so that the decision does stand there."""
    return f"{math.floor(100 * s_max + 1e-9) / 100:.2f}"


def p_value(value: float) -> str:
    if math.isnan(value):
        return MISSING
    if value < 1e-300:  # underflow
        return "< 1e-300"
    rounded = f"{value:#.2g}"
    return f"{value:#.4g}" if float(rounded) in USUAL_LEVELS else rounded


def p_equals(value: float) -> str:
    text = p_value(value)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def chi_square(statistic: float, df: int, p: float) -> str:
    return f"chi-square {figure(statistic)} on {df} df, {p_equals(p)}"


def span(bounds: Bounds, form: Callable[[float], str] = figure) -> str:
    """Both ends, or one if they read alike."""
    lower, upper = (form(float(end)) for end in bounds)
    return lower if lower == upper else f"{lower} to {upper}"


def time_span(bounds: Bounds, with_unit: Callable[[str], str] = str) -> str:
    """Of a quantile, which is infinite if the curve never falls that far."""
    if math.isinf(bounds.lower):
        return "not reached"
    if math.isinf(bounds.upper):
        return f"{with_unit(figure(bounds.lower))} or more"
    return with_unit(span(bounds))


def counted(count: float, noun: str) -> str:
    return f"{exact(count)} {noun}{'' if count == 1 else 's'}"


def level_in_percent(level: float, digits: int = 6) -> str:
    """A level, with more digits if it would look like 100%."""
    short = f"{100 * level:.{digits}g}%"
    return f"{100 * level:.15g}%" if short == "100%" else short


def limits_name(level: float, kind: str) -> str:
    return f"{level_in_percent(level)} {kind} limits"
