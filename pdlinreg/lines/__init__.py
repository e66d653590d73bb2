"""Read a fitted line, and match it to new data."""
