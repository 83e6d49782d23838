"""The statistical forecasts of each zone's price."""
