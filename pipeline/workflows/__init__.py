"""Forecasts, backfills and reproductions. This is the only place that strings the stages together."""
