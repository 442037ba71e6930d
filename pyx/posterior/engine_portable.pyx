"""The loops of engine.pxi, built for any CPU."""
cdef enum:
    VECTOR_BYTES = 16

include "engine.pxi"
