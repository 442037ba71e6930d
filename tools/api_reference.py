"""``python -m tools.api_reference`` rewrites docs/api.md from the docstrings."""

import inspect
from pathlib import Path
from typing import Any

import idpcore
from idpcore.core.immutable import lazy
from idpcore.present.result import Result

OPENING = """# API reference

Made from the docstrings by `python -m tools.api_reference`. `help()` on a name gives its
parameters, an example and its sources. Every name is importable from `idpcore`.

Models are immutable, and take data as a `Lifetimes`, a `(time, event)` pair, a scipy
`CensoredData` or a scikit-survival array. Each has `summary()`, `to_dict()` (strict JSON: NaN and
infinity become `None`), `to_frame()` and `plot(ax=None)`, shows itself in notebooks, and pickles.
`rng` is whatever `numpy.random.default_rng` takes. No result depends on `workers`.
"""


def _call(name: str, item: Any) -> str:
    if not callable(item):
        return f"`{name}`"
    parameters = [p for p in inspect.signature(item).parameters.values() if p.name != "self"]
    return f"`{name}{inspect.Signature([p.replace(annotation=p.empty) for p in parameters])}`"


def _summary(item: Any) -> str:
    return " ".join((inspect.getdoc(item) or "").split("\n\n")[0].split()).replace("``", "`")


def _attributes(item: Any) -> str:
    section = (inspect.getdoc(item) or "").partition("Attributes\n----------\n")[2].split("\n\n")[0]
    names = [line.partition(" :")[0] for line in section.splitlines() if line[0] != " "]
    return f" Attributes: `{', '.join(names)}`." if names else ""


def _entry(name: str, item: Any) -> str:
    plain = inspect.isclass(item) and issubclass(item, Exception | str)
    lines = [f"## {name}\n", *([] if plain else [_call(name, item) + "\n"])]
    lines.append(_summary(item) + _attributes(item) + "\n")
    for member, value in inspect.getmembers(item) if inspect.isclass(item) else ():
        ours = isinstance(value, lazy | property) or "idpcore" in (
            getattr(value, "__module__", "") or ""
        )
        shared = issubclass(item, Result) and hasattr(Result, member)
        if ours and member[0] != "_" and not (shared or plain):
            lines.append(f"- {_call(member, value)}: {_summary(value)}")
    return "\n".join(lines).rstrip() + "\n"


def page() -> str:
    entries = [_entry(name, getattr(idpcore, name)) for name in idpcore.__all__[1:]]
    datasets = (
        f"- `{n}()`: {_summary(getattr(idpcore.datasets, n))}\n" for n in idpcore.datasets.__all__
    )
    return "\n".join([OPENING, *entries, "## datasets\n", "".join(datasets)])


if __name__ == "__main__":
    Path("docs/api.md").write_text(page(), encoding="utf-8")
