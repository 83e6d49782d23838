"""Time series in the standard long tables, and in users' own tables with a column for each quantity."""
