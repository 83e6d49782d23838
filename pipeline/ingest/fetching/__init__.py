"""Deciding what the store lacks, asking the sources for it in turn, and storing the answers."""
