"""From fetched rows to stored batches: which are dated, which are new, and what the report says."""
