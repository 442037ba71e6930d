import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def scores(
    tables: list[tuple[_Floats, _Floats, _Floats, _Floats]],
    cause: int,
    rho: float,
    tolerance: float,
) -> tuple[_Floats, _Floats, float]: ...
