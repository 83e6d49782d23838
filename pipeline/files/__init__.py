"""Turning files and downloaded replies into rows of the stored datasets."""
