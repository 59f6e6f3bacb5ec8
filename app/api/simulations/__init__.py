"""Simulations of an area's balancing market."""

from app.api.simulations.routes import router

__all__ = ["router"]
