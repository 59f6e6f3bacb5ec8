"""Simulations of one area: its balancing market, and its market with more wind."""
