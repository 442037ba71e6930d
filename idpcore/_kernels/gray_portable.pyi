from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Table = tuple[_Floats, _Floats, _Floats, _Floats]

def scores(
    strata: Sequence[tuple[list[_Table], float]], cause: int, rho: float
) -> tuple[_Floats, _Floats, float]: ...
