"""Scripts for maintainers; see docs/architecture.md."""
