"""Exact limits, built for any CPU."""
include "beta_quantiles.pxi"
