"""What the clients of all services share: HTTP, pacing, and the needs that they serve."""
