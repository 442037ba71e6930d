# The loops that idpcore/_kernels/engine.pxd declares, compiled once per instruction set.
from libc.math cimport (
    INFINITY, M_LN2, M_PI, M_SQRT1_2, M_SQRT2, ceil, copysign, copysignf, erfc, exp, fabs,
    fabsf, log, log1p, sqrt, sqrtf,
)
from libc.stdint cimport int32_t
from libc.stdlib cimport abs
from libc.string cimport memcpy, memset

from idpcore._kernels.engine cimport (
    CONTESTS_AT_ONCE, MAX_NODES, STAGE_LANES, STAGE_SIZE, TERMS_IN_TRANSIT, Conveyor, Engine,
    Lattice, Nodes, Operands, Stage,
)
from idpcore._kernels.walk cimport (
    QUICK_ORDER, Moments, Step, Walk, add_steps, read_place, start_moments, walk_moments,
)

include "../lane_maths.pxi"
include "scores.pxi"
include "lattice.pxi"
include "hazard_table.pxi"
include "tally.pxi"
include "grid.pxi"
include "four_moments.pxi"
include "contests.pxi"
include "conveyor.pxi"

cdef Engine ENGINE = Engine(walk_table, add_table, contest_moments, load_conveyor, run_conveyor)


def address():
    return <size_t>&ENGINE
