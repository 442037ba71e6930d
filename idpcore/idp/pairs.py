"""Several two-sample tests at once."""

from collections.abc import Callable, Mapping
from itertools import combinations
from typing import Any, TypeVar

from idpcore.core.errors import InputError
from idpcore.core.options import level_of
from idpcore.data.convert import Label
from idpcore.idp.strata import NoSharedStratum, Stratified, Tables, as_tables, names
from idpcore.idp.tested import Tested
from idpcore.idp.two_sample import IDPTest
from idpcore.present.table import Table

Model = TypeVar("Model", bound=Tested)


def label_pairs(groups: Any, control: Any) -> list[tuple[Any, Any]]:
    if not isinstance(groups, Mapping) or len(groups) < 2:
        raise InputError("groups must map two or more labels to data, as read_frame(by=...) does.")
    if control is not None and control not in groups:
        raise InputError(f"control must be one of {list(groups)}; got {control!r}.")
    if control is None:
        return list(combinations(groups, 2))
    return [(label, control) for label in groups if label != control]


def pair_tests(
    model: type[Model], groups: Any, control: Any, bonferroni: bool, level: float, **options: Any
) -> list[Model]:
    pairs = label_pairs(groups, control)
    data = dict(groups)
    if options.get("cause") is None:  # converted once, not for each pair
        data = {label: as_tables(group, model.__name__) for label, group in groups.items()}
    level = 1 - (1 - level_of(level)) / len(pairs) if bonferroni else level
    build: Callable[..., Model] = model
    tests = []
    for x, y in pairs:
        try:
            own = _for_pair(options, data, (x, y))
            tests.append(build(data[x], data[y], labels=(x, y), level=level, **own))
        except NoSharedStratum as error:
            raise InputError(f"For {names([x, y])}: {error}") from None
    return tests


def _for_pair(
    options: dict[str, Any], data: dict[Any, Tables], pair: tuple[Any, Any]
) -> dict[str, Any]:
    """Without the weights of strata that only other groups are in."""
    if not isinstance(weights := options.get("stratum_weights"), Mapping):
        return options
    strata = {label: set(group) for label, group in data.items() if isinstance(group, dict)}
    elsewhere = set().union(*strata.values()).difference(*(strata.get(label, ()) for label in pair))
    return options | {"stratum_weights": {k: w for k, w in weights.items() if k not in elsewhere}}


def pair_row(test: Tested, s_max: bool) -> dict[str, Any]:
    row = {"x": test.labels[0], "y": test.labels[1], "decision": test.decision.value}
    n_x, n_y = test._settings()["n"]
    figures: dict[str, Any] = {"n_x": n_x, "n_y": n_y}
    for name in ("effect", *test._reported):
        figures[f"{name}_lower"], figures[f"{name}_upper"] = getattr(test, name)
    figures |= {"level": test.level, "method": test.method, "error": test.error}
    if s_max:
        figures["s_max"] = float("nan") if test.s_max() is None else test.s_max()
    return row | figures


def pair_flags(test: Tested) -> dict[str, Any]:
    """The last columns of a row."""
    flags: dict[str, Any] = {"fragile": test.fragile}
    if test._strata.stratified:
        flags |= {"strata": len(test._strata.used), "n_left_out": test._strata.subjects_left_out}
    return flags


def compare_pairs(
    groups: Mapping[Label, Stratified],
    *,
    control: Label | None = None,
    bonferroni: bool = False,
    level: float = 0.95,
    s_max: bool = False,
    **options: Any,
) -> Table:
    """An `IDPTest` of every pair of groups, or of each group (x) against `control` (y).

    The column ``fragile`` marks decisions that refining the prior overturns; see `IDPTest.fragile`.

    Parameters
    ----------
    groups : mapping of label to data, or to a dict of stratum to data
        With strata, ``strata`` and ``n_left_out`` tell how many each pair shares, and how many
        subjects are in the others.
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
    tests = pair_tests(IDPTest, groups, control, bonferroni, level, **options)
    return Table._from_rows([pair_row(test, s_max) | pair_flags(test) for test in tests])
