"""Everything between the data and the reader. The folders follow the data: docs/architecture.md gives their order."""
