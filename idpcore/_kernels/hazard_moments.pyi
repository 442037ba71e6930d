import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]

def cluster_terms(
    clusters: _Floats, ends: _Indices, height: _Floats, t: float, order: int
) -> _Floats: ...
