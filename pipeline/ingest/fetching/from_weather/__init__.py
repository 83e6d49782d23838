"""Making and storing our own forecasts from the weather, for the coming days and for past mornings."""
