"""SAS, Stata and SPSS files, through pyreadstat. (pandas reads a 0 in an XPT file as 5e-79.)"""

import re
from collections.abc import Callable
from typing import Any

from idpcore.core.errors import InputError
from idpcore.core.extras import require
from idpcore.data.columns import Coded, Column, Unknown, encode
from idpcore.reading.loaded import Loaded
from idpcore.reading.names import Wanted, role_of
from idpcore.reading.sources.dialect import Dialect
from idpcore.reading.sources.source import Source
from idpcore.reading.values import short_decimal

# How each format starts, by the name that pyreadstat gives it.
FORMATS = {
    "xport": re.compile(rb"HEADER RECORD\*{7}LIB"),
    "sas7bdat": re.compile(rb"\x00{12}\xc2\xea\x81\x60"),
    "dta": re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01"),  # before Stata 13: its release
    "sav": re.compile(rb"\$FL[23]@\(#\)"),
}


def format_of(source: Source) -> str | None:
    head = source.head(32)
    return next((name for name, start in FORMATS.items() if start.match(head)), None)


def _declared_missing(name: str, meta: Any) -> Callable[[Any], bool]:
    """SAS and Stata have letters among the numbers; SPSS declares ranges of ordinary values."""
    numeric = meta.readstat_variable_types[name] != "string"
    ranges = meta.missing_ranges.get(name, [])

    def is_declared(value: Any) -> bool:
        if numeric and isinstance(value, str):
            return True
        comparable = [r for r in ranges if isinstance(value, str) == isinstance(r["lo"], str)]
        return isinstance(value, str | int | float) and any(
            r["lo"] <= value <= r["hi"] for r in comparable
        )

    return is_declared


def _column(role: str, name: str, cells: Any, meta: Any) -> Column:
    codes, values = encode(list(cells))
    is_declared = _declared_missing(name, meta)
    values = [Unknown(value) if is_declared(value) else value for value in values]
    if meta.readstat_variable_types[name] == "float":  # single precision
        values = list(map(short_decimal, values))
    return Column(role, name, Coded(codes, values), lambda row: f"row {row + 1}", typed=False)


def load_statistical(source: Source, kind: str, wanted: Wanted, dialect: Dialect) -> Loaded:
    pyreadstat = require("pyreadstat", "files", "Reading SAS, Stata and SPSS files")

    def read(**options: Any) -> tuple[Any, Any]:
        options |= {} if kind == "xport" else {"user_missing": True}
        try:
            with source.open() as stream:
                reader = getattr(pyreadstat, f"read_{kind}")
                return reader(stream, output_format="dict", encoding=dialect.encoding, **options)
        except (
            pyreadstat.ReadstatError,
            pyreadstat.PyreadstatError,
            ValueError,
            OverflowError,
        ) as error:
            raise InputError(
                f"Cannot read this {kind} file: {error}. If its text is in an old code page, name "
                "that with encoding=; else export it again."
            ) from None

    header = read(metadataonly=True)[1].column_names
    names = {key: header[place] for key, place in wanted.places(header).items()}
    cells, meta = read(usecols=list(dict.fromkeys(names.values())))
    labelled = meta.variable_value_labels
    return Loaded(
        {key: _column(role_of(key), name, cells[name], meta) for key, name in names.items()},
        meanings={key: labelled[name] for key, name in names.items() if name in labelled},
    )
