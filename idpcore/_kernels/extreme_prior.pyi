import numpy as np
from numpy.typing import NDArray

from idpcore._kernels.walk import WalkView

def solve(view: WalkView) -> tuple[NDArray[np.intp], NDArray[np.float64], float]: ...
def is_uncensored(view: WalkView) -> bool: ...
