"""Slow, literal versions of the papers' formulas. They share no code with the package."""
