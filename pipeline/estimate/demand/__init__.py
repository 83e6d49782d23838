"""The demand that the auction clears, and what gives way when supply is short."""
