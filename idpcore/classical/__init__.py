"""Kaplan-Meier, log-rank and life-table methods."""
