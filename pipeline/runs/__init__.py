"""Making forecasts and keeping them. `store` describes what is kept; `stages` makes it."""
