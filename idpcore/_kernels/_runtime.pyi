"""Cython's shared support code; it has no Python names."""
