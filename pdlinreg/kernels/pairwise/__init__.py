"""Lines from the slopes between pairs of points: Theil-Sen and Passing-Bablok."""
