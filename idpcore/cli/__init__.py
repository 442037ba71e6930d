"""The ``idpcore`` command."""

import os
import re
import sys
import warnings
from collections.abc import Callable, Sequence

from idpcore.core.errors import InputError
from idpcore.present.text import printable

# Messages name Python's options; here they have to name flags.
BARE_OPTIONS = (
    "where", "na_values", "last_seen", "censored_times", "blank_event", "deaths", "withdrawals",
    "id", "entry", "cutoff", "event", "weights", "start", "censored_value",
)  # fmt: skip
AS_FLAGS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r'missing="drop"', "--missing drop"),
    (r"refine=True", "--refine"),
    (r"data\.after\(landmark\)", "--landmark"),
    (r'\b(alternative|method)="([\w-]+)"', r"--\1 \2"),
    (r"\bgive a (rope|margin) above", r"give a --\1 above"),
    (r"dayfirst=True", "--day-first"),
    (r"dayfirst=False", "--month-first"),
    (r"\bevent_value[= ](?=[\d'\[])", "--event-value "),
    (r"\bevent_value\b=?", "--event-value"),
    (r"; if there is none, pass censored_value=\[\]", ""),
    (r"\bcensored_value=(?=[\w'])", "--censored-value "),
    (r"use Outcomes, or read it with ", "read it with "),
    (r"\bkeep_labels\b", "--keep-labels"),
    (r'\b(time_unit|show_in)="(.*?)"', r"\1 \2"),
    (r"\b(event_name|time_unit|show_in)\b", lambda found: f"--{found[1].replace('_', '-')}"),
    (r"\ba SurvivalTable\b", "a table"),
    (r"\bupper_limit\b", "--upper-limit"),
    (r"\b(decimal|encoding|sheet|horizon)=(?=\S)(?![.]$)", r"--\1 "),
    (r"\b(encoding|sheet)=", r"--\1"),
    (r"\bwhere=\{'(.*?)': '?(.*?)'?\}", r"--where '\1=\2'"),
    (r'\bblank_event="censored"', "--blank-event censored"),
    (r"\b(header|multiline)=True", r"--\1"),
    (r"\bheader=False", "--no-header"),
    (r"\bby=(?![\w'])", "--group"),
    (rf"\b({'|'.join(BARE_OPTIONS)})=(?![\w'])", lambda found: f"--{found[1].replace('_', '-')}"),
    (
        r"(?<=\()in a file or a frame, | of a file or a frame| when reading the file or the frame,",
        "",
    ),
    (r"^(cutoff) goes with start and end", r"--\1 goes with --start and --end"),
    (r"^dayfirst goes with start and end", "The order of dates goes with --start and --end"),
    (r'^rho or gamma, and weighting="(\S+)",', r"--rho or --gamma, and --weighting \1,"),
]


def with_flags(message: str) -> str:
    for pattern, flag in AS_FLAGS:
        message = re.sub(pattern, flag, message)
    return message


def _say(kind: str, message: object) -> None:
    print(f"idpcore: {kind}: {printable(with_flags(str(message)))}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command; returns 0, 2 for bad input, 1 for other failures, 130 if interrupted."""
    from idpcore.cli.arguments import parse
    from idpcore.cli.run import run

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            run(parse(argv))
    except InputError as error:
        _say("error", error)
        return 2
    except BrokenPipeError:  # as from `| head`; silence the flush at exit too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ImportError, OSError, MemoryError) as error:
        _say("error", "Out of memory." if isinstance(error, MemoryError) else error)
        return 1
    except KeyboardInterrupt:
        _say("error", "Interrupted.")
        return 130
    return 0
