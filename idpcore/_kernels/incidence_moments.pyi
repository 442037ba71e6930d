import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]

def cumulants(
    own: _Floats,
    rival: _Floats,
    known_alive: _Floats,
    atom_states: _Indices,
    atom_masses: _Floats,
    lasting_mass: float,
    by_cause: bool,
    by_rival: bool,
    states: _Indices,
) -> _Floats: ...
def last_changes(changes: _Indices, states: _Indices) -> _Indices: ...
