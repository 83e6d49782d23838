"""Open-Meteo's weather forecasts."""
