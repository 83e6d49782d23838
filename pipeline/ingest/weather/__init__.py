"""Wind and solar forecasts of our own, for the mornings on which the TSOs have not yet published theirs."""
