"""A market of zones joined by lines: supply curves, paths of wind and demand, and their clearing."""
