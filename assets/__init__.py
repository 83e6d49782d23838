"""Dagster definitions: thin calls into `pipeline`."""
