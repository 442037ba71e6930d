import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def scores(
    deaths: _Floats, survivors: _Floats, weighting: tuple[float, float, float]
) -> tuple[_Floats, _Floats, _Floats]: ...
