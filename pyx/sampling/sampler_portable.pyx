"""The samplers, for any CPU."""
include "sampler.pxi"
