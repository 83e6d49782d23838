"""Forecasts against what happened. Errors are worked out by the database's views, so both give the same figures."""
