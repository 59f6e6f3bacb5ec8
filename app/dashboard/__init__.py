"""The dashboard: static files that use the public API alone."""

from app.dashboard.routes import router

__all__ = ["router"]
