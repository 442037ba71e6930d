"""Benchmarks and studies; see docs/performance.md and docs/validation.md."""
