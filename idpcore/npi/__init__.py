"""Nonparametric predictive inference."""
