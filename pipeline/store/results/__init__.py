"""Stored results: each day's solutions and runs."""
