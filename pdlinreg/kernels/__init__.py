"""Compiled loops on plain arrays, the gate they pass through, and our threads.

Every module but `threads` imports numba, so callers import them on first use.
"""

FIELDS = 10  # numbers in the summary of a least-squares fit; see `summary`
