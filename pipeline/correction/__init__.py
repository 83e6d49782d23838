"""The second stage: from the convex hull price and earlier days' results to the desk's forecast."""

HISTORY_DAYS = 365
