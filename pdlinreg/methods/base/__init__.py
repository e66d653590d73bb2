"""What every method builds on: its declaration, its estimate, and the usual statistics."""
