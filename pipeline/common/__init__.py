"""What every stage uses: market time, the market's settings, errors, digests and text. Nothing here knows a stage."""
