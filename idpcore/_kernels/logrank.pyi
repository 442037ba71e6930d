import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def scores(counts: _Floats, weighting: tuple[float, float, float]) -> _Floats: ...
