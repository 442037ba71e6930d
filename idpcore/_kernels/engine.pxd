# The engine's loops that gain from vector lanes. They are built once for each instruction set, so
# other kernels reach them through a table of functions, which `chosen_engine` gives at import.
from idpcore._kernels.walk cimport Moments, Step, Walk

cdef enum:
    MAX_NODES = 560        # more than the finest lattice has
    CONTESTS_AT_ONCE = 16  # two vectors of the widest kind
    STAGE_LANES = 8        # of a conveyor in single precision; in double it has half as many
    STAGE_SIZE = 5         # the numbers that it keeps for each stage
    SPARE_STAGES = 2 * STAGE_LANES  # the room that it needs beyond those
    TERMS_IN_TRANSIT = 2 * (STAGE_LANES - 1)


cdef struct Lattice:
    # Node i has the normal score (i - middle) * spacing.
    double spacing
    int middle
    int size


cdef struct Nodes:
    # The log of the probability on each side of every node.
    Lattice lattice
    double log_below[MAX_NODES]
    double log_above[MAX_NODES]


cdef struct Operands:
    # Tables for V = shift + factor * later, where shift and factor are of one variable.
    bint known
    double shift[MAX_NODES]
    double factor[MAX_NODES]
    double later[MAX_NODES]


cdef struct Stage:
    # With the chance `share`, a step of one death; else nothing. The payoff is from -1 to 1.
    double alive
    double payoff
    double share


cdef struct Conveyor:
    # Stages in lanes; see pyx/posterior/conveyor.pxi.
    bint single        # precision
    void* layers       # with a stage for each lane
    Py_ssize_t depth   # how many
    int entered        # the moments that have gone into the first lane


cdef struct Engine:
    void (*walk_table)(
        const Step* steps, Py_ssize_t count, double end, double weight, const Nodes* nodes,
        double* table, Operands* last,
    ) noexcept nogil
    void (*add_table)(
        double* total, const double* table, Lattice lattice, Operands* last
    ) noexcept nogil
    void (*contest_moments)(const Walk* walks, int count, Moments* moments) noexcept nogil
    void (*load_conveyor)(Conveyor* belt, const Stage* stages, Py_ssize_t count) noexcept nogil
    void (*run_conveyor)(Conveyor* belt, double* moments, int terms) noexcept nogil


cdef inline const Engine* chosen_engine() except NULL:
    from idpcore._kernels import build_of

    return <const Engine*><size_t>build_of("engine").address()
