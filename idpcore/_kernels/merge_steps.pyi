import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def merge(steps: _Floats) -> _Floats: ...
