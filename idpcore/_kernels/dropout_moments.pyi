import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def raw_moments(
    steps: _Floats, payoffs: _Floats, first_ratio: float, second_ratio: float, order: int
) -> list[float]: ...
def slopes(
    steps: _Floats, payoffs: _Floats, first_ratio: float, second_ratio: float
) -> _Floats: ...
