"""An asset's production as a whole distribution, from whatever its desk supplies."""

from services.forecasting.models.production.model import Production

__all__ = ["Production"]
