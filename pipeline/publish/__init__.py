"""The DuckDB file that readers use. It holds nothing that cannot be rebuilt from the stored inputs and runs."""
