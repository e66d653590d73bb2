"""Least squares beyond the classic fit: covariates, and each kind of standard error."""
