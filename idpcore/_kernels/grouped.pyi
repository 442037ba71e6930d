import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def bounds(events: _Floats, censored: _Floats) -> _Floats: ...
