"""Studies that look further than the next gate. Each has its models, its service and its jobs."""
