"""Reservoirs and rivers."""
