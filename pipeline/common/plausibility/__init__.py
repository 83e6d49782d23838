"""Telling a bad day of data from an unusual one. Both fetching and the cleaning of a forecast's inputs ask here."""
