"""What wind does to an area's prices and flows."""

from services.studies.wind_effect.jobs import study_wind_effect
from services.studies.wind_effect.service import WindEffectRequest, WindEffects

__all__ = [
    "WindEffectRequest",
    "WindEffects",
    "study_wind_effect",
]
