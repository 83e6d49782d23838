"""From what is known at the cut-off to a solved day."""

# Raise it with any change that moves a day's prices or their correction: backfills then redo their days.
MODEL_VERSION = 1
