"""Forecasts against what happened. The arithmetic is in the database's views, so both always give the same figures."""
