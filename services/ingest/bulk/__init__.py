"""One table for many areas and assets."""
