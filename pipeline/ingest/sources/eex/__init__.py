"""The European Energy Exchange."""
