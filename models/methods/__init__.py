"""The ways to maximise the dual function. Each module has a `solve(search)`."""
