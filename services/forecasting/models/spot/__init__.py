"""Models of the day-ahead price."""
