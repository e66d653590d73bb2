"""One estimator to a file: formulas on arrays that carry no labels."""
