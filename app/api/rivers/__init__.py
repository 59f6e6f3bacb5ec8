"""Rivers over HTTP."""

from app.api.rivers.routes import router

__all__ = ["router"]
