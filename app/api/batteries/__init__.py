"""Batteries over HTTP."""

from app.api.batteries.routes import router

__all__ = ["router"]
