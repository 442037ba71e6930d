from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

class Sampler:
    mass: float
    height: float
    def __init__(self, model: Any, seed: int) -> None: ...
    def run(self, sweeps: int) -> None: ...
    def clusters(self) -> _Floats: ...
