"""SMARD, the Bundesnetzagentur's market data."""
