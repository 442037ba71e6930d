from typing import Any

import numpy as np
from numpy.typing import NDArray

from idpcore._kernels.draw_plan import ThetaPlan

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]

_Key = NDArray[np.uint64]
_Stop = NDArray[np.intc]
LANE_COUNT: int

def theta(
    plan: ThetaPlan, key: _Key, first_draw: int, lower: _Floats, upper: _Floats, stop: _Stop
) -> None: ...
def walk(
    steps: _Floats, end: float, key: _Key, first_draw: int, out: _Floats, stop: _Stop
) -> None: ...
def curve(
    deaths: _Floats,
    censored: _Floats,
    s: float,
    careful: int,
    passed: _Indices,
    key: _Key,
    first_draw: int,
    upper: _Floats,
    lower: _Floats | None,
    stop: _Stop,
) -> None: ...
def draw_course(course: Any, first_draw: int, values: _Floats, stop: _Stop) -> None: ...
def shifted_scores(
    points: NDArray[np.uint32], shifts: NDArray[np.uint32], by_log_odds: Any
) -> _Floats: ...
def cross_lines(layout: Any, across: _Floats, stop: _Stop) -> _Floats: ...
def excesses(layout: Any, scores: _Floats, stop: _Stop) -> _Floats: ...
def gamma_variates(shape: float, in_logs: bool, key: _Key, out: _Floats) -> None: ...
def draw_plan_address() -> int: ...
