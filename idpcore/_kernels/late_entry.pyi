import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def with_entries(
    time: _Floats,
    events: _Floats,
    at_risk: _Floats,
    remaining: _Floats,
    entered: _Floats,
    entrants: _Floats,
    tolerance: float,
) -> tuple[_Floats, _Floats, _Floats]: ...
def at_marks(
    time: _Floats,
    at_risk: _Floats,
    marks: _Floats,
    tolerance: float,
    then: _Floats,
    fewest: _Floats,
) -> None: ...
def at_risk(
    time: _Floats,
    leaving: _Floats,
    remaining: _Floats,
    entered: _Floats,
    entrants: _Floats,
    tolerance: float,
) -> _Floats: ...
