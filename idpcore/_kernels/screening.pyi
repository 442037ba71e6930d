from typing import Any

import numpy as np
from numpy.typing import NDArray

SPLIT: np.dtype[np.void]

def summarise(
    membership: NDArray[np.uint8],
    cohort: Any,
    rope: float,
    versus: NDArray[np.float64],
    use_grid: bool,
    refining: Any,
    stop: NDArray[np.intc],
) -> NDArray[np.float64]: ...
