from idpcore._kernels.walk cimport Walk


cdef struct Block:
    # The rows between two censorings. They all see the same remaining prior mass.
    Py_ssize_t place  # before the first of them
    double base       # their cost is base + weight * remaining mass
    double weight
    double censored   # censored at the block's end
    double at_risk    # left after that
    double slope      # d cost / d remaining mass
    # Neighbours with no atom between them form a run, described in its first block.
    Py_ssize_t run_end
    Py_ssize_t earlier_run  # where that starts; -1 if there is none
    double level            # the run's remaining mass
    double cost_after


cdef Py_ssize_t count_blocks(const Walk* walk) noexcept nogil
cdef double find_prior(Walk* walk, Block* blocks) noexcept nogil
cdef Py_ssize_t find_places(const Walk* walk, Py_ssize_t most, Py_ssize_t* places) noexcept nogil
