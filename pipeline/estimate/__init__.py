"""What the recent past says about each part of the market. `day` puts the parts together."""
