"""Speed and accuracy on real data: `python -m benchmarks --help`."""
