"""The estimators and their statistics, on plain arrays that carry no labels."""
