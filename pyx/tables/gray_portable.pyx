"""Gray's test, built for any CPU."""
cdef enum:
    LANES = 2

include "gray.pxi"
