"""Posteriors under an informative prior."""
