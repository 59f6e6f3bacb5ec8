"""Joint paths of prices and production. Reserved: it holds its place in the import order."""
