"""How the spot price and cross-border flows have moved with forecast wind. Associations, not causes."""
