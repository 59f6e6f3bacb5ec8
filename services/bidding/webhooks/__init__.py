"""Signed messages that tell the desk of orders that need a person, and of failed work."""
