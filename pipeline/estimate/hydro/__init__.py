"""Reservoirs, rivers and pumped storage."""
