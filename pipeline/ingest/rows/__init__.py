"""Shaping, checking and describing rows on their way into the store."""
