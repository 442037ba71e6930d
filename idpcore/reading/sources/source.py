"""Getting at a file's bytes: paths, streams and compression."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from idpcore.core.errors import InputError

MAX_UNPACKED = 2**32
MAX_WORKBOOK = 2**30
MAX_LINE = 2**24
CHUNK = 2**22
DAMAGED = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)
DECOMPRESSORS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}


class Source:
    """A regular file that stays on disk, or bytes in memory."""

    def __init__(self, content: Path | bytes) -> None:
        self.content = content
        self.size = len(content) if isinstance(content, bytes) else content.stat().st_size

    def open(self) -> IO[bytes]:
        content = self.content
        return io.BytesIO(content) if isinstance(content, bytes) else content.open("rb")

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)


def too_long_a_line() -> InputError:
    return InputError(f"A line is longer than the limit of {MAX_LINE:,} bytes. Is this a table?")


def _drain(stream: IO[bytes]) -> Source:
    """Read to the end, giving up as soon as a limit is passed."""
    whole, unbroken = io.BytesIO(), 0
    while chunk := stream.read(CHUNK):
        unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
        if unbroken > MAX_LINE:
            raise too_long_a_line()
        if whole.write(chunk) and whole.tell() > MAX_UNPACKED:
            raise InputError(
                f"The data unpack to more than the limit of {MAX_UNPACKED:,} bytes. Unpack them "
                "to a file first, or convert them to Parquet."
            )
    return Source(whole.getvalue())


def _drain_text(stream: Any) -> Source:
    try:
        return Source(stream.read().encode())
    except UnicodeError:
        raise InputError(
            f"The file was opened as {stream.encoding}, which it is not; pass its path instead."
        ) from None


def _unzip(source: Source) -> Source:
    """The one table in an archive. A workbook is left as it is."""
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        members = [m for m in archive.infolist() if not (m.is_dir() or "__MACOSX" in m.filename)]
        if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
            if sum(member.file_size for member in members) > MAX_WORKBOOK:
                raise InputError(
                    f"The workbook unpacks to more than the limit of {MAX_WORKBOOK:,} bytes; "
                    "save the sheet as CSV."
                )
            return source
        if len(members) != 1:
            raise InputError(f"The archive holds {len(members)} files; unpack the one to read.")
        with archive.open(members[0]) as member:
            return _drain(member)


def open_source(path: Any) -> Source:
    """From a path, "-" for standard input, or an open file."""
    if isinstance(path, str) and path == "-":
        path = getattr(sys.stdin, "buffer", sys.stdin)
    if hasattr(path, "read"):
        source = _drain_text(path) if isinstance(path, io.TextIOBase) else _drain(path)
    elif not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected a path or an open file; got {type(path).__name__}.")
    else:
        try:
            with (file := Path(path).expanduser()).open("rb") as stream:
                source = Source(file) if file.is_file() else _drain(stream)
        except OSError as error:
            raise InputError(f"Cannot read {os.fspath(path)!r}: {error.strerror}.") from None
    head = source.head(8)
    try:
        for magic, decompress in DECOMPRESSORS.items():
            if head.startswith(magic):
                with source.open() as packed, decompress(packed) as stream:
                    return _drain(stream)
        return _unzip(source) if head.startswith(b"PK\x03\x04") else source
    except InputError:
        raise
    except DAMAGED as error:
        raise InputError(f"The compressed file is damaged or cut short: {error}.") from None
