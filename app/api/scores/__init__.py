"""An area's backtest over HTTP."""

from app.api.scores.routes import router

__all__ = ["router"]
