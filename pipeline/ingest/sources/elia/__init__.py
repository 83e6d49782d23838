"""Elia, the Belgian grid operator."""
