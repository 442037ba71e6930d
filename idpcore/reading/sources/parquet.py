"""Parquet files and folders of them, through Polars."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from idpcore.core.errors import InputError
from idpcore.core.extras import require
from idpcore.data.columns import declared_order
from idpcore.reading.loaded import Loaded
from idpcore.reading.names import Wanted
from idpcore.reading.request import Request
from idpcore.reading.sources.frame import frame_columns, wanted_names, wrap
from idpcore.reading.sources.lazy import load_frame
from idpcore.reading.sources.source import Source

MAGIC = b"PAR1"
STREAM_FROM = 5_000_000  # rows; below this, errors can name the row
NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"
TABLE_LOGS = ("_delta_log", ".hoodie", "metadata/*.metadata.json")  # Delta, Hudi and Iceberg

Part = tuple[Source, dict[str, str | None]]  # a file, and the values that its folders give it


def _partition(folders: tuple[str, ...]) -> dict[str, str | None]:
    pairs = (folder.split("=", 1) for folder in folders if "=" in folder)
    return {unquote(k): None if v == NULL_PARTITION else unquote(v) for k, v in pairs}


def folder_parts(folder: Path) -> list[Part]:
    """All its files but the hidden ones and markers such as _SUCCESS."""
    if any(next(folder.glob(log), None) for log in TABLE_LOGS):
        raise InputError(
            "This folder is a versioned table, whose files also hold deleted rows. Open it with "
            "its own library, and pass the frame to read_frame."
        )
    parts = []
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        steps = path.relative_to(folder).parts
        if not any(step.startswith((".", "_")) and "=" not in step for step in steps):
            if (source := Source(path)).head(4) != MAGIC:
                raise InputError(
                    f"A folder is read as Parquet, which {'/'.join(steps)!r} in it is not. Move "
                    "that out, or name the one file to read."
                )
            parts.append((source, _partition(steps[:-1])))
    if not parts:
        raise InputError("The folder holds no Parquet files; name the file to read.")
    return parts


def _scan(polars: Any, parts: list[Part]) -> Any:
    """Partition values stay text, so that 007 is not 7."""
    frames = []
    for source, partition in parts:
        frame = polars.scan_parquet(source.content, glob=False, hive_partitioning=False)
        stored = frame.collect_schema().names() if partition else []
        added = {k: polars.lit(v, polars.String) for k, v in partition.items() if k not in stored}
        frames.append(frame.with_columns(**added) if added else frame)
    return frames[0] if len(frames) == 1 else polars.concat(frames, how="diagonal_relaxed")


def _stored_order(source: Source, name: str | None) -> list[Any]:
    """That of an ordered category from pandas or Arrow, which Polars does not keep."""
    if not find_spec("pyarrow"):
        return []
    import pyarrow.parquet

    with source.open() as stream:
        file = pyarrow.parquet.ParquetFile(stream)
        ordered = [f.name for f in file.schema_arrow if getattr(f.type, "ordered", False)]
        if name not in ordered or not file.num_row_groups:
            return []
        return declared_order(file.read_row_group(0, [name])[name])


def _load(polars: Any, parts: list[Part], wanted: Wanted, request: Request | None) -> Loaded:
    frame = _scan(polars, parts)
    names = wanted_names(wrap(frame, ()), wanted)
    if request is not None and frame.select(polars.len()).collect().item() >= STREAM_FROM:
        loaded = load_frame(frame, request)
    else:
        only_those = frame.select(polars.selectors.by_name(*dict.fromkeys(names.values())))
        loaded = Loaded(frame_columns(only_those.collect(), names))
    (first, partition), types = parts[0], frame.collect_schema()
    for key, column in loaded.columns.items():
        if column.name in partition:
            column = replace(column, typed=False)
        elif column.role in ("group", "strata") and types[column.name] == polars.Categorical:
            column = replace(column, order=_stored_order(first, column.name))
        loaded = loaded.with_columns(**{key: column})
    return loaded if len(parts) == 1 else loaded.noting(f"They are in {len(parts):,} files.")


def load_parquet(parts: list[Part], wanted: Wanted, request: Request | None) -> Loaded:
    from narwhals.exceptions import NarwhalsError

    polars = require("polars", "files", "Reading Parquet")
    errors = polars.exceptions
    try:
        return _load(polars, parts, wanted, request)
    # Some damage makes Polars panic, which is not even an Exception.
    except (errors.PolarsError, errors.PanicException, NarwhalsError, OSError) as error:
        raise InputError(f"Cannot read the Parquet file: {str(error).splitlines()[0]}") from None
