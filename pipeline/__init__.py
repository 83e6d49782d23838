"""Inputs, the day model, results and the command line."""
