"""The pricer against its baselines. Run `python -m benchmarks.pricing --help` from the repository root."""
