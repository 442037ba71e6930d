"""Telling a file's format from its content."""

import os
from pathlib import Path
from typing import Any

from idpcore.core.errors import InputError
from idpcore.reading.loaded import Loaded
from idpcore.reading.names import Wanted
from idpcore.reading.request import Request
from idpcore.reading.sources import parquet, statistical, workbook
from idpcore.reading.sources.delimited import load_delimited
from idpcore.reading.sources.dialect import Dialect
from idpcore.reading.sources.source import open_source


def load_file(
    path: Any, wanted: Wanted, dialect: Dialect, request: Request | None = None
) -> Loaded:
    """With a request, a large Parquet file is filtered and counted as it is read."""
    is_path = isinstance(path, str | os.PathLike) and path not in ("", "-")
    if is_path and os.path.isdir(folder := Path(path).expanduser()):
        return parquet.load_parquet(parquet.folder_parts(folder), wanted, request)
    source = open_source(path)
    if source.head(4) in workbook.MAGIC:
        return workbook.load_workbook(source, wanted, dialect)
    if dialect.sheet is not None:
        raise InputError("sheet was given, but this file is not a workbook.")
    if source.head(4) == parquet.MAGIC:
        return parquet.load_parquet([(source, {})], wanted, request)
    if kind := statistical.format_of(source):
        return statistical.load_statistical(source, kind, wanted, dialect)
    return load_delimited(source, wanted, dialect)
