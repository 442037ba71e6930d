"""The samplers, built with AVX2 and FMA. Import only after the check in cpu.pyx."""
include "sampler.pxi"
