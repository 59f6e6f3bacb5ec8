"""Recursive estimators that know nothing of what they estimate."""
