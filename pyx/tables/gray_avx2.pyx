"""Gray's test, built with AVX2 and FMA. Import only after the check in cpu.pyx."""
cdef enum:
    LANES = 4

include "gray.pxi"
