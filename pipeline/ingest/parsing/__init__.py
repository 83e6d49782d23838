"""From bytes to tables, numbers and times, whoever published them."""
