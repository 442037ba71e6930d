from idpcore._kernels.common cimport Atoms, Group


cdef struct Block:
    # The steps between two censorings of y. They all see the same remaining prior mass.
    Py_ssize_t step   # the first of them
    double base       # their cost is base + weight * remaining mass
    double weight
    double censored   # censored at the block's end
    double at_risk    # left after that
    double slope      # d cost / d remaining mass
    # Neighbours with no atom between them form a run, described in its first block.
    Py_ssize_t run_end  # 0 inside a run
    double level        # the run's remaining mass
    double cost_after


cdef Py_ssize_t count_blocks(const Group* y, Py_ssize_t steps) noexcept nogil
cdef void find_prior(
    const Group* x, const Group* y, Py_ssize_t steps, Block* blocks, Atoms* prior
) noexcept nogil
