"""Several two-sample tests at once."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

from idpcore.core.errors import InputError
from idpcore.core.options import level_of
from idpcore.data.convert import Label, Sample, as_lifetimes
from idpcore.idp.two_sample import IDPTest
from idpcore.present.table import Table


def label_pairs(groups: Any, control: Any) -> list[tuple[Any, Any]]:
    if not isinstance(groups, Mapping) or len(groups) < 2:
        raise InputError("groups must map two or more labels to data, as read_frame(by=...) does.")
    if control is not None and control not in groups:
        raise InputError(f"control must be one of {list(groups)}; got {control!r}.")
    if control is None:
        return list(combinations(groups, 2))
    return [(label, control) for label in groups if label != control]


def pair_tests(
    groups: Any, control: Any, bonferroni: bool, level: float, **options: Any
) -> list[IDPTest]:
    pairs = label_pairs(groups, control)
    data = {label: as_lifetimes(group, "IDPTest") for label, group in groups.items()}
    level = 1 - (1 - level_of(level)) / len(pairs) if bonferroni else level
    return [IDPTest(data[x], data[y], labels=(x, y), level=level, **options) for x, y in pairs]


def pair_row(test: IDPTest, s_max: bool) -> dict[str, Any]:
    row = {"x": test.labels[0], "y": test.labels[1], "decision": test.decision.value}
    figures: dict[str, Any] = {"n_x": test.x.n, "n_y": test.y.n}
    for name in ("effect", "prob_shorter", "prob_longer"):
        figures[f"{name}_lower"], figures[f"{name}_upper"] = getattr(test, name)
    figures |= {"level": test.level, "method": test.method, "error": test.error}
    if s_max:
        figures["s_max"] = float("nan") if test.s_max() is None else test.s_max()
    return row | figures


def compare_pairs(
    groups: Mapping[Label, Sample],
    *,
    control: Label | None = None,
    bonferroni: bool = False,
    level: float = 0.95,
    s_max: bool = False,
    **options: Any,
) -> Table:
    """An `IDPTest` of every pair of groups, or of each group (x) against a control (y).

    The column ``fragile`` marks decisions that refining the prior overturns; see `IDPTest.fragile`.

    Parameters
    ----------
    groups : mapping of label to data
    bonferroni : bool
        Divide 1 - level by the number of comparisons.
    s_max : bool
        Add each test's `s_max`; NaN where there is none.
    **options
        Those of `IDPTest`.

    Examples
    --------
    >>> from idpcore.datasets import leukaemia
    >>> compare_pairs(leukaemia(), control="placebo", horizon=20)["decision"]
    array(['h1'], dtype=object)
    """
    tests = pair_tests(groups, control, bonferroni, level, **options)
    return Table._from_rows([pair_row(test, s_max) | {"fragile": test.fragile} for test in tests])
