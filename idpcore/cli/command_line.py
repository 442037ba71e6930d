"""The command that gives the same result again."""

import argparse
import shlex
from pathlib import Path
from typing import Any


def _word(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _words(action: argparse.Action, value: Any) -> list[str]:
    flag = action.option_strings[0]
    if isinstance(action, argparse.BooleanOptionalAction):
        return [action.option_strings[0 if value else 1]]
    if action.nargs == 0:
        return [flag] if value == action.const else []
    values = list(map(_word, value if isinstance(value, list) else [value]))
    # A value that starts with a dash would pass for a flag, unless it is joined to its own.
    dashed = any(word.startswith("-") for word in values)
    if dashed and (len(values) == 1 or isinstance(action, argparse._AppendAction)):
        return [f"{flag}={word}" for word in values]
    return [flag, *values] if action.nargs else [part for word in values for part in (flag, word)]


def command_line(parser: argparse.ArgumentParser, options: argparse.Namespace) -> str:
    """With each flag that is not at its default. Folders are left out: a report gets passed on."""
    name = Path(options.file).name
    words = [*parser.prog.split(), f"./{name}" if name[:1] == "-" and name != "-" else name]
    for action in parser._actions:
        value = getattr(options, action.dest, action.default)
        if action.option_strings and action.dest != "output" and value != action.default:
            words += _words(action, value)
    return shlex.join(words)
