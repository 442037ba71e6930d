from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]

class ThetaPlan:
    def __init__(
        self,
        x: tuple[Any, ...],
        y: tuple[Any, ...],
        x_prior: tuple[_Indices, _Floats],
        y_prior: tuple[_Indices, _Floats],
        outer: bool,
    ) -> None: ...
    def __len__(self) -> int: ...
