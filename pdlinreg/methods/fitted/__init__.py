"""What follows from a line that has been fitted: its values, its bands, and comparisons."""
