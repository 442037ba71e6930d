"""The loops of engine.pxi, built with AVX-512. Import only after the check in cpu.pyx."""
cdef enum:
    VECTOR_BYTES = 64

include "engine.pxi"
