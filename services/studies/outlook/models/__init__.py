"""The weekly model of a hydro-dominated market. Pure."""

from services.studies.outlook.models.forms import ConsumptionModel
from services.studies.outlook.models.history import WeeklyHistory
from services.studies.outlook.models.model import WeeklyModel
from services.studies.outlook.models.simulation import WeeklyPaths
from services.studies.outlook.models.summary import summarise_outlook

__all__ = [
    "ConsumptionModel",
    "WeeklyHistory",
    "WeeklyModel",
    "WeeklyPaths",
    "summarise_outlook",
]
