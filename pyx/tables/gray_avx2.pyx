"""Gray's test, built with AVX2 and FMA. Import only after the check in cpu.pyx."""
include "gray.pxi"
