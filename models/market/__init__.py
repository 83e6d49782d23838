"""The convex parts of a market, the dual function and the master problem."""
