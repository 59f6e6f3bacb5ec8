"""The price surface, its bands, the capture price and the flows. Pure."""

from services.studies.wind_effect.models.bands import price_bands
from services.studies.wind_effect.models.capture import wind_capture
from services.studies.wind_effect.models.flows import flow_effect
from services.studies.wind_effect.models.seasons import effect_by_period
from services.studies.wind_effect.models.selection import LEAST_WIND_DAYS, WindHours, choose_and_score
from services.studies.wind_effect.models.surface import fit_surface

__all__ = [
    "LEAST_WIND_DAYS",
    "WindHours",
    "choose_and_score",
    "effect_by_period",
    "fit_surface",
    "flow_effect",
    "price_bands",
    "wind_capture",
]
