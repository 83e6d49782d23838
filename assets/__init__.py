"""Dagster definitions: thin calls into `pipeline`."""

import warnings

# Dagster would repeat this notice for every asset, in every process.
warnings.filterwarnings(
    "ignore", message="Parameter `backfill_policy` of function `(multi_)?asset` is currently in beta"
)
