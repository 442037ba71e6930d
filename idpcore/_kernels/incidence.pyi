import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def estimate(own: _Floats, events: _Floats, at_risk: _Floats) -> _Floats: ...
def variance(own: _Floats, events: _Floats, at_risk: _Floats, aalen: bool) -> _Floats: ...
