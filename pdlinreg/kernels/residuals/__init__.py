"""Passes over a fit's residuals: for covariates, and for robust standard errors."""
