import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def pool(
    x: tuple[_Floats, ...], x_rows: int, y: tuple[_Floats, ...], y_rows: int, tolerance: float
) -> _Floats: ...
def pool_rows(
    time: _Floats, event: NDArray[np.uint8], group: NDArray[np.uint8], tolerance: float
) -> tuple[_Floats, int] | None: ...
