"""Which columns to read and how: the options that frames, files and the command share."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, Self

from idpcore.core.errors import InputError
from idpcore.core.options import choice, positive
from idpcore.data.columns import as_list, is_missing
from idpcore.reading.names import TIME_OR_DATES, Wanted, numbered_key

Name = str | int  # a number is a position, in a file without a header
Names = Name | Sequence[Name]
# Options that name columns. Each is its own role, except that `by` has the role "group".
ONE_COLUMN = (
    "time", "start", "end", "last_seen", "censored_times", "deaths", "withdrawals", "weights",
    "entry", "id",
)  # fmt: skip
SEVERAL_COLUMNS = {"event": "event", "by": "group", "strata": "strata"}
# An option, and those that its layout has no use for.
CLASHES = {
    "time": ("cutoff", "dayfirst"),
    "deaths": ("start", "event", "event_value", "blank_event", "last_seen", "weights", "id"),
    "censored_times": (
        "start", "event", "event_value", "blank_event", "last_seen", "weights", "id", "entry",
        "deaths",
    ),
    "censored_value": ("event_value", "deaths", "censored_times"),
}  # fmt: skip


@dataclass(frozen=True)
class Request:
    """The options of `read_frame`, which describes them."""

    time: Name | None = None
    event: Names | None = None
    by: Names | None = None
    strata: Names | None = None
    weights: Name | None = None
    entry: Name | None = None
    start: Name | None = None
    end: Name | None = None
    last_seen: Name | None = None
    censored_times: Name | None = None
    deaths: Name | None = None
    withdrawals: Name | None = None
    id: Name | None = None
    where: Mapping[Name, Any] | None = None
    na_values: Any = None
    blank_event: Literal["censored"] | None = None
    event_value: Any = None
    censored_value: Any = None
    missing: str = "raise"
    keep_labels: Collection[str] = ()
    cutoff: Any = None
    dayfirst: bool | None = None
    resolution: float | None = None
    tie_tolerance: float = 1e-10
    decimal: str | None = None
    event_name: str | None = None
    time_unit: str | None = None

    @classmethod
    def among(cls, options: Mapping[str, Any]) -> Self:
        """From a function's arguments or the command's flags, which may hold other things too."""
        own = {field.name: options[field.name] for field in fields(cls) if field.name in options}
        own |= {name: list(value) for name, value in own.items() if isinstance(value, Iterator)}
        return cls(**own)

    def __post_init__(self) -> None:
        if self.resolution is not None:
            positive("resolution", self.resolution)
        if self.blank_event is not None:
            choice("blank_event", self.blank_event, ("censored",))
        if not isinstance(self.where, Mapping | None):
            raise InputError('where must map columns to values, as in {"PARAMCD": "OS"}.')
        self._check_layout()
        if self.censored_value is not None:
            self._check_causes()

    def _check_causes(self) -> None:
        if self.event is None:
            raise InputError("censored_value= was given without an event column; name that too.")
        if self.is_several("event") and any(map(is_missing, as_list(self.censored_value))):
            raise InputError(
                "With an event column a group, a cell that is blank or says none holds no subject, "
                "so censored_value= cannot be such a value. Recode the censorings, say as 0."
            )

    def _given(self, *options: str) -> list[str]:
        return [option for option in options if getattr(self, option) is not None]

    def _check_layout(self) -> None:
        if self._given("time", "start", "end") not in ([], ["time"], ["start", "end"]):
            raise InputError(TIME_OR_DATES)
        for option in self._given(*CLASHES):
            for other in self._given(*CLASHES[option]):
                if option == "time":
                    raise InputError(
                        f"{other} goes with start and end columns, not with a time column."
                    )
                raise InputError(f"{option}= does not go with {other}=; leave one of them out.")
        if self._given("deaths", "withdrawals") == ["withdrawals"]:
            raise InputError("withdrawals= goes with deaths=, the column that counts the events.")
        if self.is_several("event"):
            for other in self._given("by", "blank_event", "id"):
                raise InputError(
                    f"With an event column a group, {other}= has no use; leave it out."
                )
        if self.event is None and self._given("start", "last_seen"):
            if self.event_value is not None:
                raise InputError("event_value was given without an event column; name that too.")
        elif self.event is None and self.blank_event is not None:
            raise InputError("blank_event= was given without an event column; name that too.")

    def is_several(self, option: str) -> bool:
        """Whether the option is a list of columns, be it a list of one."""
        return isinstance(getattr(self, option), list | tuple)

    @property
    def filters(self) -> dict[str, list[Any]]:
        """By key, the values that `where` keeps."""
        wanted = (self.where or {}).values()
        return {numbered_key("where", i): as_list(values) for i, values in enumerate(wanted)}

    @property
    def wanted(self) -> Wanted:
        by_role = {option: [getattr(self, option)] for option in self._given(*ONE_COLUMN)}
        for option in self._given(*SEVERAL_COLUMNS):
            names = getattr(self, option)
            by_role[SEVERAL_COLUMNS[option]] = list(names) if self.is_several(option) else [names]
        if self.where:
            by_role["where"] = list(self.where)
        return Wanted.of(by_role)
