import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def pool(
    x: tuple[_Floats, ...], x_rows: int, y: tuple[_Floats, ...], y_rows: int, tolerance: float
) -> _Floats: ...
