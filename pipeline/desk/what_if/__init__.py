"""A day priced again with changes: the command `scenario`."""
