"""R's survival formulas, parsed and never evaluated."""

import re
from typing import Any, NamedTuple

from idpcore.core.errors import InputError
from idpcore.data.columns import NUMBER

NAME = r"(?:`[^`]+`|(?:[^\W\d]|\.)[\w.]*)"
LITERAL = r"""(?:"[^"]*"|'[^']*'|[\w.+-]+)"""
TERM = rf"(?:(?:as\.)?factor\(\s*({NAME})\s*\)|({NAME}))"
FORMULA = re.compile(
    rf"""(?:survival::)?Surv\s*\(\s*(?:time\s*=\s*)?(?P<time>{NAME})\s*
    (?:,\s*(?:event\s*=(?!=)\s*)?(?P<event>{NAME})\s*(?:==\s*(?P<value>{LITERAL})\s*)?)?\)
    \s*~\s*(?:1|(?P<groups>{TERM}(?:\s*\+\s*{TERM})*))""",
    re.X,
)


class Formula(NamedTuple):
    time: str
    event: str | None
    event_value: Any
    groups: tuple[str, ...]


def _literal(text: str | None) -> Any:
    if text is None or text[0] in "\"'":
        return text and text[1:-1]
    if NUMBER.fullmatch(text):
        return float(text)
    if text not in ("TRUE", "FALSE"):
        raise InputError(f"In the formula, put quotes around {text!r}, or give a number.")
    return text == "TRUE"


def parse_formula(formula: str) -> Formula:
    match = FORMULA.fullmatch(formula.strip()) if isinstance(formula, str) else None
    if match is None:
        raise InputError(
            f"Cannot read the formula {formula!r:.80}. The forms are 'Surv(time, status) ~ group', "
            "'Surv(time, status == 2) ~ a + b' and '... ~ 1'; compute anything else as a column."
        )
    time, event = (name and name.strip("`") for name in (match["time"], match["event"]))
    terms = re.findall(TERM, match["groups"] or "")
    groups = dict.fromkeys((factor or name).strip("`") for factor, name in terms)
    return Formula(time, event, _literal(match["value"]), tuple(groups))
