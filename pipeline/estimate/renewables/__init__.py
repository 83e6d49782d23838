"""Wind and solar."""
