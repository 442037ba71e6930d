"""From the flags to the data."""

import shlex
from argparse import Namespace
from dataclasses import replace
from typing import Any, NamedTuple

from idpcore.cli.arguments import has_groups
from idpcore.cli.dropout_flags import has_causes
from idpcore.core.errors import InputError
from idpcore.data.columns import listed
from idpcore.data.events import FromText
from idpcore.data.groups import by_group, by_group_and_stratum, table_of
from idpcore.data.labels import appearance, label_name
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.pooled import up_to
from idpcore.data.rows import Rows
from idpcore.present.terms import Terms, shared_terms
from idpcore.reading.files import file_rows
from idpcore.reading.names import NoColumnsNamed
from idpcore.reading.request import Request
from idpcore.reading.sources.dialect import Dialect


class Data(NamedTuple):
    groups: dict[str, Any]  # Lifetimes, or Outcomes; one unnamed group without --group
    strata: dict[str, Any] | None
    notes: list[str]

    @property
    def names(self) -> list[str]:
        """Of the groups, as people are shown them."""
        return [sample._name or label for label, sample in self.groups.items()]

    @property
    def terms(self) -> Terms:
        return shared_terms(sample._terms for sample in self.groups.values())

    @property
    def lifetimes(self) -> list[Lifetimes]:
        """Of each group; with competing causes, the times to any of them."""
        return [getattr(sample, "all_causes", sample) for sample in self.groups.values()]

    @property
    def late_entry(self) -> bool:
        return any(sample._entries is not None for sample in self.lifetimes)

    def sizes(self) -> str:
        return " ".join(sample._basis()[0] for sample in self.groups.values())


def conditions(options: Namespace) -> dict[Any, list[str]] | None:
    """`where`, from the --where flags. A column named twice may hold either value."""
    where: dict[Any, list[str]] = {}
    for condition in options.where or ():
        column, sign, value = condition.partition("=")
        if not (column and sign):
            raise InputError(f"--where takes COLUMN=VALUE, such as PARAMCD=OS; got {condition!r}.")
        where.setdefault(column, []).append(value)
    return where or None


def _name_the_columns(error: NoColumnsNamed, options: Namespace) -> InputError:
    message = f"Name the columns: --time and --event, or --start and --end. {error.listing}"
    if not error.likely:
        return InputError(message)
    words = ["idpcore", options.command, options.file]
    for option, name in error.likely.items():
        words += ["--group" if option == "by" else f"--{option.replace('_', '-')}", name]
    return InputError(f"{message} Perhaps: {shlex.join(words)}")


def column_listing(options: Namespace) -> str:
    """A sentence that lists the file's columns."""
    try:
        file_rows(options.file, Request(), Dialect.among(vars(options)))
    except NoColumnsNamed as error:
        return error.listing
    raise AssertionError("A file cannot be read without naming a column.")


def _rows(options: Namespace) -> Rows:
    event_value = options.event_value and FromText(options.event_value)
    renamed = {"by": options.group, "event_value": event_value, "where": conditions(options)}
    if getattr(options, "adjust_for", None):
        renamed["strata"] = options.adjust_for
    try:
        request = Request.among(vars(options) | renamed)
        return file_rows(options.file, request, Dialect.among(vars(options)))
    except NoColumnsNamed as error:
        raise _name_the_columns(error, options) from None


def _by_name(groups: dict[Any, Any]) -> dict[str, Any]:
    named = {label_name(label): data for label, data in groups.items()}
    if len(named) < len(groups):
        raise InputError("Two groups have one name once their labels are joined; recode one.")
    return named


def _chosen(groups: dict[str, Lifetimes], options: Namespace) -> list[str]:
    if not options.groups:
        return list(groups)
    by_look = {appearance(label): label for label in groups}
    for label in options.groups:
        if appearance(label) not in by_look:
            raise InputError(f"There is no group {label!r}; the groups are {listed(groups)}.")
    chosen = [by_look[appearance(label)] for label in options.groups]
    if len(set(chosen)) < len(chosen):
        raise InputError("--groups names a group twice.")
    return chosen


def _after(data: Data, landmark: float) -> Data:
    """A stratum with nobody left goes; a group with nobody left is an error."""

    def has_survivors(sample: Any) -> bool:
        everyone = getattr(sample, "all_causes", sample)
        return bool(up_to(everyone, landmark)[1])

    groups = {label: sample.after(landmark) for label, sample in data.groups.items()}
    strata = data.strata and {
        label: {key: part.after(landmark) for key, part in group.items() if has_survivors(part)}
        for label, group in data.strata.items()
    }
    before, now = (sum(sample.n for sample in g.values()) for g in (data.groups, groups))
    note = f"Left out {before - now:,g} subjects not known to reach the landmark without the event."
    return Data(groups, strata, [*data.notes, note])


def load(options: Namespace) -> Data:
    data = _load(options)
    if getattr(options, "strata", None) and getattr(options, "model", "idp") == "idp":
        test = "Gray's test" if has_causes(options) else "the log-rank test"
        data.notes.append(f"--strata acts on {test} alone; --adjust-for acts on all.")
    landmark = getattr(options, "landmark", None)
    return data if landmark is None else _after(data, landmark)


def _load(options: Namespace) -> Data:
    if not has_groups(options) and (options.groups or getattr(options, "strata", None)):
        raise InputError("--groups and --strata need --group, the column of labels.")
    rows = _rows(options)
    notes = list(rows.notes)
    if rows.dropped:
        notes.append(f"Dropped {rows.dropped:,} of them for a missing value.")
    rows = replace(rows, notes=(), dropped=0)  # said once, not with each result
    if not has_groups(options):
        if "strata" not in rows.labels:
            return Data({"": table_of(rows)}, None, notes)
        unnamed = replace(rows, labels={"group": rows.labels["strata"]})
        return Data({"": table_of(rows)}, {"": by_group(unnamed)}, notes)
    groups = _by_name(by_group(rows))
    chosen = _chosen(groups, options)
    if left_out := sum(data.n for label, data in groups.items() if label not in chosen):
        notes.append(f"Left out {left_out:,g} subjects in other groups.")
    strata = _by_name(by_group_and_stratum(rows)) if "strata" in rows.labels else None
    return Data(
        {label: groups[label] for label in chosen},
        strata and {label: strata[label] for label in chosen},
        notes,
    )
