"""What a command produces, and how it is written."""

import json
import os
import secrets
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from idpcore._version import __version__
from idpcore.core.errors import InputError
from idpcore.present.digest import Digest
from idpcore.present.export import jsonable
from idpcore.present.table import Table
from idpcore.present.text import printable

SCHEMA_VERSION = 1
FIGURE_KINDS = ("png", "pdf", "svg", "eps")


class Outcome(NamedTuple):
    """One result in each of its forms; only the one asked for is made."""

    notes: list[str]
    digest: Callable[[], Digest]
    content: Callable[[], dict[str, Any]]
    table: Callable[[], Table]
    draw: Callable[[Any], Any]
    marked_up: Callable[[], str] | None = None  # if Markdown or HTML was asked for


def stacked(tables: dict[str, Table]) -> Table:
    """One table, with a first column for the group if there are labels."""
    if list(tables) == [""]:
        return tables[""]
    labels = np.repeat(np.array(list(tables), dtype=object), [len(t) for t in tables.values()])
    names = next(iter(tables.values())).keys()
    return Table(
        {"group": labels} | {n: np.concatenate([t[n] for t in tables.values()]) for n in names}
    )


def formatted(outcome: Outcome, options: Namespace) -> str:
    if options.csv:
        return outcome.table().to_csv()
    if outcome.marked_up is not None:
        return outcome.marked_up() + "\n"
    if not options.json:
        return outcome.digest().adding(cautions=outcome.notes).text() + "\n"
    header = {"schema_version": SCHEMA_VERSION, "version": __version__, "command": options.command}
    used = {name: value for name, value in vars(options).items() if name != "command"}
    document = header | {"options": used, "input": outcome.notes} | outcome.content()
    return json.dumps(jsonable(document), indent=2, allow_nan=False) + "\n"


def check_targets(options: Namespace) -> None:
    """Refuse, before any work, what could not be written or would destroy something."""
    plot = getattr(options, "plot", None)
    if plot is not None and figure_kind(plot) not in FIGURE_KINDS:
        raise InputError(f"--plot must end in one of .{', .'.join(FIGURE_KINDS)}; got {plot!r}.")
    seen = [Path(options.file).resolve()]
    for name in (name for name in (options.output, plot) if name not in (None, "-")):
        path = Path(name).resolve()
        if path in seen or (path.is_file() and seen[0].is_file() and path.samefile(seen[0])):
            raise InputError(f"Writing {name!r} would overwrite the input or another output.")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(
                f"Cannot write {name!r}: it is a folder, or its folder does not exist."
            )
        seen.append(path)


def figure_kind(name: str) -> str:
    return Path(name).suffix.lower().lstrip(".")


def write_whole(name: str, content: bytes) -> None:
    """The file is replaced only once all of it is on disk."""
    if Path(name).exists() and not Path(name).is_file():  # a pipe or a device
        Path(name).write_bytes(content)
        return
    path = Path(name).resolve()
    partial = path.with_name(f".idpcore-{secrets.token_hex(6)}")
    try:
        with partial.open("xb") as stream:
            if path.exists():
                partial.chmod(path.stat().st_mode)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(f"Cannot write {name!r}: {error.strerror}.") from None
    finally:
        partial.unlink(missing_ok=True)


def emit(text: str, name: str | None) -> None:
    if name not in (None, "-"):
        write_whole(str(name), text.encode("utf-8", "backslashreplace"))
        return
    encoding = sys.stdout.encoding or "utf-8"
    text = text.replace("\r\n", "\n")  # the stream has its own line ending
    if sys.stdout.isatty():  # CSV holds labels as they are, escape codes and all
        text = "\n".join(map(printable, text.split("\n")))
    shown = text.encode(encoding, "backslashreplace").decode(encoding)
    if shown == text or sys.stdout.isatty():
        sys.stdout.write(shown)
    else:  # a file or a pipe should get the labels themselves, whatever the locale
        sys.stdout.buffer.write(text.encode("utf-8", "backslashreplace"))
    sys.stdout.flush()
