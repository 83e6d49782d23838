"""Readers for users' own tables and the standard ones. Publishers' downloads are read in `sources`."""
