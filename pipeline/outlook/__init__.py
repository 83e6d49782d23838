"""The outlook: weather members over 46 days, and the prices that each would bring."""
