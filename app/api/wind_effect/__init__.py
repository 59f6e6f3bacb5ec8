"""The study of wind's effect over HTTP."""

from app.api.wind_effect.routes import router

__all__ = ["router"]
