"""From what is known at the cut-off to a solved day."""
