"""Investing.com, whose price histories include gas and carbon futures."""
