"""The zones around the modelled ones."""
