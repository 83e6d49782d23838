"""Published lists of power plants, reduced to the plant that bids in the market."""
