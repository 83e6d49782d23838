"""Ember, which republishes European day-ahead prices by country."""
