"""General tools for learning from the past. They know nothing of markets."""
