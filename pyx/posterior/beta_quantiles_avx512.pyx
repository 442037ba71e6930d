"""Exact limits, built with AVX-512. Import only after the check in cpu.pyx."""
include "beta_quantiles.pxi"
