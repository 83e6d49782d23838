"""Questions to a forecast that has been made: why this price, and what if. Nothing here writes to the store."""
