"""The direction of the system's imbalance, and what it costs."""

from services.forecasting.imbalance.model import ImbalanceHoltWinters

__all__ = ["ImbalanceHoltWinters"]
