"""The loops of engine.pxi, built with AVX2 and FMA. Import only after the check in cpu.pyx."""
include "engine.pxi"
