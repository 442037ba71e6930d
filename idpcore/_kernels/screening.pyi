import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]

def summarise(
    membership: NDArray[np.uint8],
    order: _Indices,
    deaths: _Indices,
    steps: int,
    beyond: int,
    from_zero: bool,
    s: float,
    moment_order: int,
) -> tuple[_Floats, _Floats]: ...
