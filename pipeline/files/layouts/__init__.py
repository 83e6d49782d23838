"""One reader for each kind of table, recognised by its header."""
