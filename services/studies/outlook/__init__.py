"""The outlook: weekly prices and reservoir levels for two years."""

from services.studies.outlook.service import OutlookRequest, Outlooks, outlook_price, run_outlook

__all__ = [
    "OutlookRequest",
    "Outlooks",
    "outlook_price",
    "run_outlook",
]
