"""The second stage: from the convex hull price and earlier days' results to the desk's forecast."""

# How far back a final forecast may read earlier runs.
RUN_HISTORY_DAYS = 365
