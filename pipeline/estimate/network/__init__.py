"""Borders, the flow-based domain and past exchanges."""
