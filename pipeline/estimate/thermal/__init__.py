"""Fossil and nuclear plant."""
