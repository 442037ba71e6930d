from typing import Any

import numpy as np
from numpy.typing import NDArray

def cluster_terms(clusters: Any, t: float, order: int) -> NDArray[np.float64]: ...
