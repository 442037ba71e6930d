"""Errors, option checks and the base of every immutable object."""
