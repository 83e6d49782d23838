"""Fraunhofer ISE's Energy-Charts."""
