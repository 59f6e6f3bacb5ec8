"""What each of an area's inputs is to the supply curve: demand, wind, sun, or something else."""

import numpy as np

from services.forecasting.models.ensemble.sources import Source
from services.market import Array, of_neighbour

ROLES = ("residual_load", "load", "wind", "solar", "neighbours", "first_other", "second_other")
_NAMES = {
    "load": ("load_forecast", "zonal_load_forecast", "residual_load_forecast"),
    "wind": ("wind_forecast", "wind_forecast_late", "renewables_forecast"),
    "solar": ("solar_forecast", "solar_forecast_late"),
}
"""For each role, the series that can play it, the best first."""
_PRESENT = 0.5


def role_weights(sources: list[Source]) -> Array:
    """(roles, sources): each role as a sum of sources. Residual load is load less wind and solar.

    A role that no source plays is zero. That of the neighbours is the sum of their residual loads.
    """
    weights = np.zeros((len(ROLES), len(sources)), np.float32)
    place = {source.name: at for at, source in enumerate(sources)}
    for role, names in _NAMES.items():
        if able := [place[name] for name in names if name in place]:
            best = next((at for at in able if sources[at].presence > _PRESENT), able[0])
            weights[ROLES.index(role), best] = 1
    weights[0] = weights[1] - weights[2] - weights[3]
    others = []
    for at, source in enumerate(sources):
        if source.is_price or source.kind == "late_input" or weights[0, at]:
            continue
        if theirs := of_neighbour(source.name):
            weights[ROLES.index("neighbours"), at] = 1 if theirs == "load_forecast" else -1
        else:
            others.append(at)
    for row, at in zip(range(ROLES.index("first_other"), len(ROLES)), others, strict=False):
        weights[row, at] = 1
    return weights
