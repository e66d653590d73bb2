"""Summaries and plots of fitted lines."""
