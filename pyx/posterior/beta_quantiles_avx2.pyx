"""Exact limits, built with AVX2 and FMA. Import only after the check in cpu.pyx."""
include "beta_quantiles.pxi"
