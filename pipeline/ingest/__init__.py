"""From files and live services to stored batches. Nothing here makes a forecast."""
