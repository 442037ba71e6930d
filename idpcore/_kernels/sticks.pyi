import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]

def atoms(
    mass: _Floats, strength: _Floats, tolerance: float, key: int, first_draw: int
) -> tuple[_Indices, _Indices, _Floats, _Floats]: ...
