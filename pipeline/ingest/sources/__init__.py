"""A folder for each publisher: its `client`, its `settings`, and the readers of its `replies` and `downloads`."""
