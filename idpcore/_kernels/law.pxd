# The distribution of a weighted sum of independent walks.
from idpcore._kernels.engine cimport MAX_NODES, Conveyor, Lattice, Operands
from idpcore._kernels.walk cimport MAX_ORDER, Moments, Walk

cdef enum:
    LEVELS = 10  # of the grid's fineness
    MOST_TERMS = 2048  # of the cosine series: a law that needs more has a spike


cdef struct Term:
    const Walk* walk
    Moments moments  # the walk's own, exact, to QUICK_ORDER
    double weight


cdef struct Chance:
    # Each probability keeps its own digits. They add up to 1, or to 0 at a constant's value.
    double below
    double above
    double error
    bint on_grid
    double understated  # how much more may be below: the error, unless a grid has checked it


cdef struct Expansion:
    # A Beta with the right support, mean and variance, times a series of its own polynomials.
    int order        # 0 if no Beta has these moments
    double a
    double b
    double mean
    double sd
    double low
    double high
    double centre[MAX_ORDER + 2]  # z p_k = scale[k + 1] p_(k+1) + centre[k] p_k + scale[k] p_(k-1)
    double scale[MAX_ORDER + 3]
    double coefficients[MAX_ORDER + 1]
    double error     # the largest in any probability


cdef struct Misfit:
    # The errors that shortening a walk made, in standard units.
    double variance
    double skewness


cdef struct Table:
    Lattice lattice
    double values[MAX_NODES]  # the quantile at each node
    Operands last             # what they were combined from
    Py_ssize_t steps          # the random ones, in the shortened walks that gave it
    double dying              # in all of those
    bint leaps                # one of them is all but 0 or 1
    double pairs              # of node and diagonal: the work that it took
    Misfit misfit


cdef struct Series:
    Moments moments
    Expansion expansion
    int order  # 0 until it is made
    # The rest are 0 but for twelve moments. What the shortened walks missed of two cumulants:
    double missed_third
    double missed_fourth
    # A bound on the scale of any step of less than one death, if it lowers the sum or raises it.
    double fraction_jump[2]


cdef enum Precision:
    SINGLE
    DOUBLE
    MENDED  # double, and with less noise from undone ties


cdef struct Chebyshev:
    # Moments in one precision.
    double* moments  # from the first; NULL until needed. The conveyor's layers follow them.
    Conveyor belt
    int terms        # that are mended
    double end       # the value that the walk ends on, scaled
    int started      # how many of its own moments have been written
    double last_two[2]


cdef struct Outline:
    # What listing a walk's stages has shown.
    Py_ssize_t stages  # it has at least this many
    double mending     # how many more it takes to mend its ties
    # The variance that undoing them adds: as the body feels it, and as a far tail may; and the
    # most that one tie adds, if it carries a tail alone.
    double body_noise
    double tail_noise
    double carried_noise


cdef struct Law:
    const Term* terms
    Py_ssize_t count
    Series quick
    # The rest are made when first needed.
    Series full
    Outline outline
    Chebyshev chebyshev[3]  # by precision
    Table* tables[LEVELS]  # of the body, on ever finer grids
    bint out_of_memory


cdef struct Moves:
    # What a search for a worse prior may do; see idpcore/posterior/refine.py.
    const Py_ssize_t* places  # rising, with those of the present atoms among them
    Py_ssize_t place_count
    const double* shares
    Py_ssize_t share_count
    double least_gain


cdef void open_law(Law* law, const Term* terms, Py_ssize_t count) noexcept nogil
cdef void close_law(Law* law) noexcept nogil
cdef Chance chance(Law* law, double value, double versus) noexcept nogil
cdef Chance chance_by_moments(Law* law, double value, double versus) noexcept nogil
cdef int move_prior(
    Term* terms, Py_ssize_t count, Py_ssize_t index, Walk* walk, double value, Moves moves
) noexcept nogil
