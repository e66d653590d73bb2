"""Least squares from sufficient statistics, with a kernel for each layout of the points."""
