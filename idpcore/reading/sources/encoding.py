"""The character encoding of a text file."""

import codecs
import io
import re
from collections.abc import Collection
from importlib.util import find_spec
from typing import IO, Any

from idpcore.core.errors import InputError
from idpcore.reading.sources.source import CHUNK, Source

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
LEGACY = ("cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp932", "gb18030", "cp949", "big5")


MOSTLY_UTF8 = "UTF-8 with some cp1252"  # as when files are joined, or edited in an old program


def _as_cp1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("idpcore-cp1252", _as_cp1252)


def open_text(source: Source, encoding: str) -> IO[str]:
    name, errors = ("utf-8", "idpcore-cp1252") if encoding == MOSTLY_UTF8 else (encoding, None)
    return io.TextIOWrapper(source.open(), name, errors, newline="")  # type: ignore[type-var]


def declared_encoding(head: bytes) -> str:
    """From a byte-order mark or the pattern of zero bytes; UTF-8 if there is neither."""
    for mark, name in MARKS.items():
        if head.startswith(mark):
            return name
    even, odd = head[:4096:2].count(0), head[1:4096:2].count(0)
    if max(even, odd) > 0.2 * len(head[:4096]) and min(even, odd) < 0.2 * max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    if even + odd > 1 + 0.01 * len(head[:4096]):
        raise InputError(
            "This is not a text table, a workbook, Parquet, or a SAS, Stata or SPSS file; "
            "save it as CSV."
        )
    return "utf-8"


def guess_legacy(source: Source, names: Collection[str]) -> str:
    """For a file that is not UTF-8. The guess can change how labels look, but no number."""
    lines: list[bytes] = []
    with source.open() as stream:
        while len(lines) < 2000 and (chunk := stream.readlines(CHUNK)):
            lines += [line for line in chunk if not line.isascii()]
    sample = b"".join(lines[:2000])
    text = sample.decode("utf-8", "replace")
    if sum(c > "\x7f" for c in text) > 2 * text.count("\ufffd"):
        return MOSTLY_UTF8
    candidates = list(LEGACY)
    # Accents dotted among Latin letters mean a Western page; on those, detectors often err.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    western = sum(map(len, runs)) < 1.5 * len(runs) and not re.search(
        rb"[\x81\x8d-\x90\x9d]", sample
    )
    if not western and find_spec("charset_normalizer"):
        from charset_normalizer import from_bytes

        candidates = [
            match.encoding for match in from_bytes(sample, cp_isolation=candidates)
        ] + candidates
    for candidate in candidates:
        try:
            text = sample.decode(candidate).casefold()
        except UnicodeDecodeError:
            continue
        if all(name.isascii() or name.strip().casefold() in text for name in names):
            return candidate
    return "latin-1"
