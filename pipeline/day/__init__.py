"""Assembling a day's case from the estimates, solving it, and laying out the result as tables."""

# Raise it with any change that moves a day's prices or their correction: backfills then redo their days.
MODEL_VERSION = 9
