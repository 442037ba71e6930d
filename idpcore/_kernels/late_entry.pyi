import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

DUST: float

def with_entries(
    time: _Floats,
    events: _Floats,
    at_risk: _Floats,
    remaining: _Floats,
    entered: _Floats,
    entrants: _Floats,
    tolerance: float,
) -> tuple[_Floats, _Floats, _Floats]: ...
def at_entries(
    time: _Floats, remaining: _Floats, entered: _Floats, entrants: _Floats, tolerance: float
) -> tuple[_Floats, _Floats]: ...
def at_marks(
    entered: _Floats,
    waiting: _Floats,
    at_entry: _Floats,
    marks: _Floats,
    deaths: _Floats,
    survivors: _Floats,
    n: float,
    tolerance: float,
) -> _Floats: ...
def at_risk(
    time: _Floats,
    leaving: _Floats,
    remaining: _Floats,
    entered: _Floats,
    entrants: _Floats,
    tolerance: float,
) -> _Floats: ...
def any_reaches(entry: _Floats, time: _Floats, share: float) -> bool: ...
