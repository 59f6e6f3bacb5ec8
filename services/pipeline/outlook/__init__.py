"""The weekly outlook of an area's price and reservoirs."""
