"""``--dropouts``: how far each comparison of ``compare`` and ``report`` rests on the dropouts."""

import math
from argparse import Namespace

from idpcore.cli.comparison_text import pair_name
from idpcore.cli.designs import idp_tests
from idpcore.cli.inputs import Data
from idpcore.cli.outputs import Outcome
from idpcore.core.errors import InputError
from idpcore.core.types import Cause
from idpcore.data.causes import cause_key
from idpcore.data.columns import listed
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.outcomes import Outcomes
from idpcore.idp.dropouts import DropoutSensitivity
from idpcore.idp.follow_up import follow_up
from idpcore.posterior.decision import Decision
from idpcore.present.cells import Cells
from idpcore.present.digest import Digest, said_once
from idpcore.present.page import Page
from idpcore.present.table import Table

MAP_SIZE = (5.6, 5.0)
REPORT_RATIOS = ((1, 1), (2, 1), (1, 2), (2, 0.5), (0.5, 2), (math.inf, 0), (0, math.inf))
RATIO_WORDS = {0: "0 (never fail)", math.inf: "infinite (fail at once)"}
METHODS = (
    "Everything above takes dropouts to be like those who stay, which the data cannot confirm. "
    "Here a dropout goes on at some ratio times the hazard of those still followed in the same "
    "group."
)
TIPPING = (
    "A decision stands while each group's dropouts fail at most so many times as fast, or as "
    "slowly, as those who stay: the tipping point."
)
AFTER_LANDMARK = "Those who dropped out before the landmark are left out, so no ratio acts on them."


def _causes(sample: Outcomes, options: Namespace) -> tuple[Cause, ...]:
    by_key = {cause_key(cause): cause for cause in sample.causes}
    for word in options.dropouts:
        if cause_key(word) not in by_key:
            raise InputError(
                f"--dropouts names {word!r}, which is no cause; the causes are "
                f"{listed(sample.causes)}."
            )
    return tuple(dict.fromkeys(by_key[cause_key(word)] for word in options.dropouts))


def as_censored(data: Data, options: Namespace) -> Data:
    """For the rest of the analysis, in which the causes that --dropouts names are censorings."""
    if not options.dropouts:
        return data
    causes = _causes(next(iter(data.groups.values())), options)

    def censored(samples: dict[str, Outcomes]) -> dict[str, Lifetimes]:
        groups = follow_up(list(samples.values()), causes)
        return {label: group.data for label, group in zip(samples, groups, strict=True)}

    strata = data.strata and {label: censored(group) for label, group in data.strata.items()}
    note = (
        f"Dropouts ({listed(causes)}) count as censored, except where a ratio is given for them. "
        "Any other cause is the event."
    )
    return Data(censored(data.groups), strata, [*data.notes, note])


def sensitivities(data: Data, options: Namespace) -> list[DropoutSensitivity]:
    """One for each IDP test, with its level and direction. `data` still has its causes."""
    groups = data.groups
    causes = _causes(next(iter(groups.values())), options) if options.dropouts else None
    return [
        DropoutSensitivity(
            groups[test.labels[0]],
            groups[test.labels[1]],
            horizon=options.horizon,
            dropout=causes,
            of=options.of.replace("-", "_"),
            s=test.s,
            alternative=test._settings()["alternative"],
            level=test.level,
            labels=test.labels,
        )
        for test in idp_tests(as_censored(data, options), options)
    ]


def _landmark_notes(options: Namespace) -> list[str]:
    return [AFTER_LANDMARK] if options.landmark else []


def added_to(outcome: Outcome, data: Data, options: Namespace) -> Outcome:
    """The outcome of ``compare`` with the tipping points, and the map as its plot."""
    models = sensitivities(data, options)
    if options.plot and len(models) > 1:
        raise InputError("With --dropouts, --plot maps one comparison; pick two with --groups.")

    def digest() -> Digest:
        compared = outcome.digest()
        if len(models) == 1:
            (model,) = models
            more = {"basis": [model._counts()], "cautions": model._caveats()}
            return compared.adding(findings=[model._robustness()], **more)
        assert compared.cells is not None
        cells = compared.cells.with_column("Tipping point", [m._tipping_text() for m in models])
        caveats = said_once([pair_name(m.plain) for m in models], [m._caveats() for m in models])
        return compared._replace(cells=cells).adding(basis=[TIPPING], cautions=caveats)

    def table() -> Table:
        points = [model.tipping_point() for model in models]
        column = [math.nan if point is None else point for point in points]
        return Table(outcome.table()._columns | {"tipping_point": column})

    return Outcome(
        outcome.notes + _landmark_notes(options),
        digest,
        lambda: outcome.content() | {"dropouts": [model.to_dict() for model in models]},
        table,
        models[0].plot,
    )


def _scenarios(model: DropoutSensitivity) -> Cells:
    plain, rows = model.plain, []
    for ratios in REPORT_RATIOS:
        result = model.at(*ratios)
        _, *figures = plain._effect_rows(result.effect, result.interval)[0]
        outcome = "not shown" if result.decision is Decision.H0 else "indeterminate"
        if result.decision is Decision.H1:
            outcome = plain._in_brief(result._likeliest_claim)
        rows.append(
            [*(RATIO_WORDS.get(ratio, f"{ratio:g}") for ratio in ratios), outcome, *figures]
        )
    _, *headings = plain._cells(plain.effect, plain.interval).head
    return Cells([*(f"Ratio in {name}" for name in plain._names), "Finding", *headings], rows, 3)


def add_section(page: Page, models: list[DropoutSensitivity], options: Namespace) -> None:
    page.add("Dropouts", "h2")
    page.add(" ".join([METHODS, *_landmark_notes(options)]))
    for model in models:
        page.add(pair_name(model.plain), "h3")
        page.add(" ".join([model._robustness(), *model._caveats(), model._counts()]))
        page.table(_scenarios(model), [f"The estimate: {model.plain._effect_name}."])
        page.figures({"The decision over both ratios": model.plot}, MAP_SIZE)
