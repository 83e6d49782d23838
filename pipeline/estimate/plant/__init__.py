"""The plant of the modelled zones: what there is, what is available, and what it asks."""
