"""Wind, solar and load forecasts of our own, for the days on which the TSOs have not yet published theirs."""
