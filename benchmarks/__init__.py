"""Speed, memory and accuracy, each beside its peers in one run: `python -m benchmarks`."""
