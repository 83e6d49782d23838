"""Stored inputs: the datasets, the batches that hold them, and reading them back."""
