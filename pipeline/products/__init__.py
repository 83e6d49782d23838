"""Price paths, and what is valued on them: the traded products, borders, spreads, profiles and batteries."""
