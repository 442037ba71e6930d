"""The first home of `read_life_table`, kept for programs and pickles that name it."""

from idpcore.reading.life_tables import read_life_table

__all__ = ["read_life_table"]
