# A few doubles that share one register, for running sums that compilers will not vectorise unasked.
#
# Cython takes a Vector for a double. In C it adds and multiplies lane by lane, and a double beside
# it counts in every lane. A compiler without such a type gets a single lane.
cdef extern from *:
    """
    #if defined(__GNUC__) && defined(__AVX2__)
    typedef double Vector __attribute__((vector_size(32), aligned(8), may_alias));
    #elif defined(__GNUC__)
    typedef double Vector __attribute__((vector_size(16), aligned(8), may_alias));
    #else
    typedef double Vector;
    #endif
    """
    ctypedef double Vector
    enum: VECTOR_LANES "((int)(sizeof(Vector) / sizeof(double)))"
