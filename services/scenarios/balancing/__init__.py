"""Simulations of the balancing market: its demand, its prices, the spot price beneath them, and more wind."""
