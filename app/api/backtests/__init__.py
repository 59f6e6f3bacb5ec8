"""An asset's backtest over HTTP."""

from app.api.backtests.routes import router

__all__ = ["router"]
