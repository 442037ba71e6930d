from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]

def merge_sorted(time: _Floats, events: _Floats, censored: _Floats, tolerance: float) -> int: ...
def count_distinct(time: _Floats, tolerance: float) -> tuple[_Floats, _Floats, int]: ...
def at_risk(events: _Floats, censored: _Floats) -> _Floats: ...
def count_whole(
    time: _Floats,
    event: NDArray[np.uint8] | NDArray[np.int32],
    weights: _Floats | None,
    earliest: float,
    counts: _Floats,
) -> bool: ...
def count_whole_cells(
    time: _Floats,
    event: NDArray[np.uint8],
    weights: _Floats | None,
    group: NDArray[np.int32],
    stratum: NDArray[np.int32],
    earliest: float,
    counts: NDArray[Any],
) -> bool: ...
def used_rows(counts: NDArray[Any], earliest: float) -> tuple[_Floats, _Floats, _Floats, int]: ...
def count_sorted(
    time: _Floats, event: NDArray[np.uint8], tolerance: float
) -> tuple[_Floats, _Floats, _Floats, int] | None: ...
def count_sorted_causes(
    time: _Floats,
    cause: NDArray[np.int32],
    causes: int,
    part: NDArray[np.int32] | None,
    sizes: _Indices,
    tolerance: float,
) -> list[tuple[_Floats, ...]] | None: ...
def partition(
    values: NDArray[Any], codes: NDArray[np.int32], cursor: _Indices, out: NDArray[Any]
) -> None: ...
def occurring(codes: NDArray[np.int32], size: int) -> NDArray[np.bool_]: ...
def tally(codes: NDArray[np.int32], size: int) -> _Indices: ...
def look_up(per_code: NDArray[Any], codes: NDArray[np.int32], out: NDArray[Any]) -> None: ...
def count_causes(
    time: _Floats,
    weights: _Floats | None,
    ends: _Indices,
    tolerance: float,
    by_cause: _Floats,
) -> tuple[_Floats, _Floats, _Floats, int]: ...
