"""Everything that this release declares: an area's models, the kinds of asset and the kinds of job."""

from importlib import import_module
from pkgutil import iter_modules

from services.bidding import kinds
from services.engine import declare_area_models
from services.forecasting.models import MODELS
from services.scenarios.models import AreaCopula

# The copula joins what the others have forecast in the same step, so it runs last.
declare_area_models(*MODELS["area"], AreaCopula)

# A kind of asset or of job is declared where it is defined, so importing its package is enough.
for package in ("ingest", "evaluation"):
    import_module(f"services.{package}")
for parent in (kinds, import_module("services.studies")):
    for found in iter_modules(parent.__path__, f"{parent.__name__}."):
        import_module(found.name)
