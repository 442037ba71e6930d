"""``python -m tools.api_reference`` rewrites docs/api.md from the docstrings.

It fails if a parameter is described nowhere, or a return type is only Any.
"""

import ast
import inspect
import re
import textwrap
from pathlib import Path
from typing import Any

import idpcore
from idpcore.core.immutable import lazy
from idpcore.present.result import Result

OPENING = """# API reference

Made from the docstrings by `python -m tools.api_reference`. `help()` on a name also gives an
example and its sources. Every name is importable from `idpcore`.

Models are immutable, and take data as a `Lifetimes`, a `(time, event)` pair, a scipy
`CensoredData` or a scikit-survival array. Each has `summary()` (text), `to_dict()` (strict JSON:
NaN and infinity become `None`) and `to_frame(backend=None)`, shows in notebooks, and pickles.

| returned | meaning |
| --- | --- |
| `Bounds` | a `lower` and an `upper`: floats, or arrays shaped like the query |
| `Values` | a float, or an array shaped like the query |
| `Floats` | an array of float64 |
| `Table` | named columns; see [Table](#table) |
| `Samples` | a `Lifetimes` or an `Outcomes`, or a dict of them by group and then by stratum |
| `Axes` | the matplotlib axes that were drawn on |

A parameter that a name does not describe is as in its class, or else as here.
"""
COMMON = {
    "t": "a time, or an array of times of any shape, in the data's unit",
    "times": "the times of the rows; where optional, by default all that were observed",
    "horizon": "the time that the question stops at",
    "landmark": "the new origin of time",
    "p": "in a quantile, the share that has had the event, so 0.5 is the median; else a power",
    "level": "the probability of an interval, or that a claim needs",
    "s": "the prior strength, in fictitious subjects; `sensitivity` takes an array of them",
    "cause, causes": "values of the status that are causes",
    "x, y, labels, stratum_weights, alternative, rope": "as for `IDPTest`",
    "time, event, weights, entry, event_value, missing, label": "as for `Lifetimes`",
    "event_name, time_unit, tie_tolerance": "as for `Lifetimes`",
    "group, strata": "one label a subject",
    "counts": "a `GroupedCounts`",
    "left": "give P(T >= t), the limit from the left, in place of S(t)",
    "draws": "how many to sample",
    "rng": "whatever `numpy.random.default_rng` takes",
    "workers": "threads, by default all cores; no result depends on it",
    "ax": "matplotlib axes to draw on, by default new ones",
    "at_risk, kaplan_meier": "as for `plot_curves`",
    "backend": '"pandas", "polars" or "pyarrow"; by default the first that is installed',
    "options": "passed on: from `from_arrays` to its class, and from `plot` to `plot_curves`",
}
SHARES_OPTIONS = {"read_file": "read_frame", "read_life_table": "read_file"}


def _plain(text: str) -> str:
    return " ".join(text.split()).replace("``", "`")


def _section(item: Any, title: str) -> dict[str, str]:
    """A numpy-style section, as names to their description."""
    body = (inspect.getdoc(item) or "").partition(f"{title}\n{'-' * len(title)}\n")[2]
    entries = re.findall(r"^(\S.*)((?:\n +.*)*)", body.split("\n\n")[0], re.M)
    described = {}
    for head, text in entries:
        names, _, kind = head.partition(" : ")
        described[names] = _plain(f"{kind}. {text}" if kind and text else kind or text)
    return described


def _names(described: dict[str, str]) -> set[str]:
    return {name.strip("* ") for names in described for name in names.split(",")}


def _prose(item: Any) -> str:
    before_sections = re.split(r"^\w+\n-+$|^>>>", inspect.getdoc(item) or "", flags=re.M)[0]
    return _plain(before_sections)


def _function(item: Any) -> Any:
    return item.fget if isinstance(item, property) else getattr(item, "compute", item)


def _returned(name: str, item: Any) -> str:
    """As it is written, since an alias says more than what it stands for."""
    definition = ast.parse(textwrap.dedent(inspect.getsource(_function(item)))).body[0]
    written = ast.unparse(definition.returns).strip("'")  # type: ignore[attr-defined]
    assert written != "Any", f"Say what {name} returns."
    return written


def _heading(name: str, item: Any, known: set[str]) -> str:
    arrow = "" if inspect.isclass(item) else f" -> {_returned(name, item)}"
    if not callable(item):
        return f"`{name}{arrow}`"
    parameters = [p for p in inspect.signature(item).parameters.values() if p.name != "self"]
    known = known | _names(_section(item, "Parameters")) | set(re.findall(r"`(\w+)`", _prose(item)))
    unknown = [p.name for p in parameters if p.name not in known]
    assert not unknown, f"Describe {', '.join(unknown)} in {item.__qualname__}."
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    return f"`{name}{bare}{arrow}`"


def _rows(heading: str, described: dict[str, str]) -> str:
    cells = {names: text.replace("|", r"\|") for names, text in described.items()}
    rows = (f"| `{names}` | {text} |\n" for names, text in cells.items())
    return f"| {heading} | meaning |\n| --- | --- |\n{''.join(rows)}" if described else ""


def _members(item: type, known: set[str]) -> str:
    lines = []
    for name, value in inspect.getmembers(item):
        module = getattr(_function(value), "__module__", None) or ""
        shared = getattr(Result, name, None) is value
        if name[0] == "_" or shared or "idpcore" not in module:
            continue
        assert isinstance(value, lazy | property) or callable(value)
        lines.append(f"- {_heading(name, value, known)}: {_prose(value)}\n")
        lines += [f"  - `{k}`: {text}\n" for k, text in _section(value, "Parameters").items()]
    return "".join(lines)


def _entry(name: str, item: Any) -> str:
    if inspect.isclass(item) and issubclass(item, Exception | str):
        return f"## {name}\n\n{_prose(item)}\n"
    parameters, known, other = _section(item, "Parameters"), _names(COMMON), name
    while other := SHARES_OPTIONS.get(other, ""):
        known |= _names(_section(getattr(idpcore, other), "Parameters"))
    parts = [f"## {name}\n", _heading(name, item, known) + "\n", _prose(item) + "\n"]
    parts += [_rows("parameter", parameters), _rows("attribute", _section(item, "Attributes"))]
    if inspect.isclass(item):
        parts.append(_members(item, known | _names(parameters)))
    return "\n".join(filter(None, parts))


def _first_paragraph(item: Any) -> str:
    return _plain((inspect.getdoc(item) or "").split("\n\n")[0])


def page() -> str:
    entries = [_entry(name, getattr(idpcore, name)) for name in idpcore.__all__[1:]]
    datasets = {name: getattr(idpcore.datasets, name) for name in idpcore.datasets.__all__}
    lines = (f"- {_heading(k, f, set())}: {_first_paragraph(f)}\n" for k, f in datasets.items())
    return "\n".join(
        [OPENING, _rows("parameter", COMMON), *entries, "## datasets\n", "".join(lines)]
    )


if __name__ == "__main__":
    Path("docs/api.md").write_text(page(), encoding="utf-8")
