"""Statistical forecasts of every zone's price, from inputs alone. Their constants were chosen on 2023."""
