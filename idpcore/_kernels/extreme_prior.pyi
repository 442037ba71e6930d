from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]

def solve(x: tuple[Any, ...], y: tuple[Any, ...]) -> tuple[_Indices, _Floats]: ...
