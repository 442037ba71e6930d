import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]

def quantiles(
    dying: _Floats,
    alive: _Floats,
    s: float,
    passed: _Indices,
    last_dying: _Floats,
    last_alive: _Floats,
    p: float,
    z: float,
) -> _Floats: ...
