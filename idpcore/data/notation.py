"""Lifetimes as textbooks print them: 12 is an event and 12+ is censored."""

import re

from idpcore.core.errors import InputError
from idpcore.data.columns import NUMBER

SEPARATORS = re.compile(r"[\s,;]+")


def split_mark(token: str) -> tuple[str, bool]:
    """The token without its censoring mark (12+, 12* or >12), and whether it had one."""
    token = token.strip()
    if token.startswith(">"):
        return token[1:].strip(), True
    return (token[:-1].strip(), True) if token.endswith(("+", "*")) else (token, False)


def parse_notation(text: str) -> tuple[list[float], list[bool]]:
    if not isinstance(text, str):
        raise InputError(f"parse takes text such as '6 6+ 7'; got {type(text).__name__}.")
    lines = text.strip().splitlines()
    one_a_line = len(lines) > 1 and all(line.count(",") < 2 for line in lines)
    if re.search(r"\d,\d", text) and (one_a_line or re.search(r"[\d+*],?[ \t;]+[\d>]", text)):
        raise InputError(
            "The text has a comma inside a number as well as other separators. "
            "Write decimals with a point, and thousands without a separator."
        )
    times, events = [], []
    tokens = filter(None, SEPARATORS.split(re.sub(r">\s+", ">", text)))
    for index, token in enumerate(tokens, 1):
        digits, censored = split_mark(token)
        if not NUMBER.fullmatch(digits):
            raise InputError(
                f"Item {index}, {token!r:.40}, is not a time. Write an event as 12 and a "
                "censored time as 12+, separated by spaces or commas."
            )
        times.append(float(digits))
        events.append(not censored)
    return times, events
