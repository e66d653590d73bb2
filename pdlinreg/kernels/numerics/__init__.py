"""Arithmetic, special functions and copying that know nothing of lines."""
