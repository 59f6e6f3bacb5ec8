"""Bids and plans for a river."""
