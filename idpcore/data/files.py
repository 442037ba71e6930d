"""The first home of `read_file`, kept for programs and pickles that name it."""

from idpcore.reading.files import read_file

__all__ = ["read_file"]
