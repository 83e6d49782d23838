"""A generated Europe, for the demo and the tests. No figure in it was observed."""
