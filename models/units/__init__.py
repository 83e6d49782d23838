"""Thermal units: their best response to prices."""
