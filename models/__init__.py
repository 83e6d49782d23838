"""The convex hull pricer."""
