"""Scores and backtests. Reserved: it holds its place in the import order."""
