"""The first home of `read_frame`, kept for programs and pickles that name it."""

from idpcore.reading.frames import read_frame

__all__ = ["read_frame"]
