"""The samplers, built with AVX-512. Import only after the check in cpu.pyx."""
include "sampler.pxi"
