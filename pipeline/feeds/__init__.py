"""Fetching from the live services what the store lacks."""
