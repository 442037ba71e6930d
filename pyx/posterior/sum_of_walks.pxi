# A law, for Python.

cdef class SumOfWalks:
    """The law of the sum of weights[i] * walks[i]. Threads may share one."""

    cdef Law law
    cdef Term* terms
    cdef object views
    cdef cython.pymutex lock  # the law keeps what it has worked out

    def __cinit__(self, list views, list weights):
        cdef Py_ssize_t i, count = len(views)
        cdef WalkView view
        self.views, self.terms = views, <Term*>malloc((count + 1) * sizeof(Term))
        if not self.terms:
            raise MemoryError
        for i in range(count):
            view = views[i]
            self.terms[i].walk, self.terms[i].weight = &view.walk, weights[i]
            self.terms[i].moments = view.quick_moments()
        open_law(&self.law, self.terms, count)

    def __dealloc__(self):
        close_law(&self.law)
        free(self.terms)

    cdef object checked(self, result):
        with self.lock:
            if self.law.out_of_memory:
                raise MemoryError
        return result

    def moments(self):
        """The mean, central moments 2 to 4, and the largest scale of one step's tail."""
        cdef const Moments* moments = &self.law.quick.moments
        return (
            moments.mean, moments.central[2], moments.central[3], moments.central[4],
            sqrt(moments.jump_squared),
        )

    def chance(self, double value, double versus, bint use_grid):
        """The fields of a Chance, by name."""
        cdef Chance found
        with nogil, self.lock:
            if use_grid:
                found = chance(&self.law, value, versus)
            else:
                found = chance_by_moments(&self.law, value, versus)
        return self.checked(found)

    def quantile(self, double below, bint use_grid):
        cdef double value
        with nogil, self.lock:
            value = quantile_of(&self.law, below, 1 - below, use_grid)
        return self.checked(value)

    def moments_suffice(self):
        """Whether they give the whole body of the distribution."""
        cdef bint suffice = self.law.quick.moments.low == self.law.quick.moments.high
        with nogil, self.lock:
            suffice = suffice or best_series(&self.law).expansion.error <= ABSOLUTE
        return self.checked(suffice)

    def cumulative(self, const double[::1] values, bint use_grid):
        """P(V < value) for plots: from one route, so that its slope is smooth."""
        result = np.empty(values.shape[0])
        cdef double[::1] out = result
        cdef Grids grids
        cdef Chance found
        cdef Py_ssize_t i
        cdef int level = 4  # a node to every few pixels
        with nogil, self.lock:
            if use_grid:
                open_body(&grids, &self.law, level)
            for i in range(values.shape[0]):
                if outside(&self.law.quick.moments, values[i], &found):
                    out[i] = found.below
                elif use_grid:
                    out[i] = normal_below(table_score(&grids.tables[level % 3], values[i]))
                else:
                    out[i] = expanded_chance(&best_series(&self.law).expansion, values[i]).below
        return self.checked(result)

    def chebyshev(self, int terms, str precision):
        """E[T_n(X)] for n from 1 to `terms`, with X a single walk scaled to lie from -1 to 1."""
        cdef int chosen = ("single", "double", "mended").index(precision)
        cdef const double* moments = NULL
        if self.law.count != 1 or not self.law.quick.moments.central[2] > 0:
            raise ValueError("this takes one walk, which must not be a constant")
        cdef double budget = 10 * LATE_BUDGET
        with nogil, self.lock:
            if terms > 0 and chebyshev_moments(&self.law, DOUBLE, terms + terms % 2, budget):
                moments = chebyshev_moments(&self.law, <Precision>chosen, terms + terms % 2, budget)
            with gil:
                found = [moments[n] for n in range(1, terms + 1)] if moments else None
        if self.checked(found) is None:
            raise ValueError("too many terms, or too many deaths")
        return np.array(found)

    def short_steps(self, Py_ssize_t index, double fineness):
        """One walk, shortened: rows of (dying, alive, payoff, tied)."""
        if not 0 <= index < self.law.count:
            raise IndexError(index)
        cdef ShortWalk walk = ShortWalk(NULL, 0, 0, False)
        try:
            with nogil:
                shorten(&self.terms[index], fineness, INFINITY, False, &walk)
            if walk.out_of_memory:
                raise MemoryError
            rows = [
                (step.dying, step.alive, step.payoff, step.tied) for step in walk.steps[:walk.size]
            ]
            return np.array(rows, dtype=float).reshape(-1, 4)
        finally:
            free(walk.steps)


def quantile_table(
    const double[:, ::1] steps, double end, double spacing, double lowest, double highest
):
    """(scores, quantiles) of the walk with these rows, on one grid and without shortening."""
    if not (-7.5 <= lowest <= -highest <= -3 and 0.025 <= spacing <= 0.75):
        raise ValueError("no such lattice")
    cdef Lattice lattice = make_lattice(spacing, lowest, highest)
    if lattice.size > MAX_NODES:
        raise ValueError("too many nodes")
    cdef Nodes nodes
    cdef Operands last
    set_nodes(&nodes, lattice)
    result = np.empty(lattice.size)
    cdef double[::1] table = result
    cdef double[::1] space = np.empty((steps.shape[0] + 1) * (sizeof(Step) // sizeof(double)))
    cdef Step* walk = <Step*>&space[0]
    cdef Py_ssize_t k
    with nogil:
        for k in range(steps.shape[0]):
            walk[k] = Step(steps[k, 0], steps[k, 1], steps[k, 2], steps[k, 3] != 0)
        engine.walk_table(walk, steps.shape[0], end, 1, &nodes, &table[0], &last)
    return spacing * (np.arange(lattice.size) - lattice.middle), result
