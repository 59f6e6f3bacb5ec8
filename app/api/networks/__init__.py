"""Networks of zones over HTTP."""

from app.api.networks.routes import router

__all__ = ["router"]
