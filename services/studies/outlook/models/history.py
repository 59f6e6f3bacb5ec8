"""The weekly series that the outlook learns from, and which of them can be used."""

from dataclasses import dataclass

import numpy as np

from services.errors import InvalidInput
from services.market import Array
from services.notices import Notice
from services.studies.outlook.models.screening import screen_weeks
from services.studies.outlook.models.seasons import WEEK, week_before

LEAST_WEEKS = 104  # Two of every season, or the season could not be told from the weather.
_STALE_WEEKS = 8
_REQUIRED = ("spot_price", "reservoir_gwh")
TECHNOLOGIES = ("wind_gwh", "baseload_gwh", "chp_gwh", "condensing_gwh")


@dataclass(frozen=True)
class WeeklyHistory:
    """Consecutive ISO weeks by their Mondays, and one value a week in each series. NaN is missing."""

    monday: Array
    series: dict[str, Array]


def usable_series(history: WeeklyHistory) -> tuple[dict[str, Array], list[Notice]]:
    """The series that are long and recent enough, without their wild values, and what was left out."""
    monday = history.monday
    if not np.is_busday(monday, weekmask="Mon").all() or (np.diff(monday) != WEEK).any():
        raise InvalidInput("The weeks are not consecutive Mondays.", mend="Give one row for each ISO week.")
    series, warnings = {}, []
    given = {name: np.full(len(monday), np.nan) for name in _REQUIRED} | history.series
    for name, values in given.items():
        if len(values) != len(monday) or np.isinf(values).any():
            raise InvalidInput(
                f"{name} does not have one finite or missing value a week.", mend="Correct it.", field=name
            )
        fault = _fault(values)
        if fault is None:
            series[name], notices = screen_weeks(name, np.asarray(values, dtype=float), monday)
            warnings += notices
        elif name in _REQUIRED:
            raise InvalidInput(f"{name} {fault}.", mend="Post more weeks of it.", field=name)
        elif np.isfinite(values).any():
            warnings.append(Notice.warning("study_series_left_out", f"{name} is left out: it {fault}."))
    return series, warnings


def _fault(values: Array) -> str | None:
    known = np.isfinite(values)
    if known.sum() < LEAST_WEEKS:
        return f"has {known.sum()} weeks of history, and {LEAST_WEEKS} are needed"
    if not known[-_STALE_WEEKS:].any():
        return f"has no value in the last {_STALE_WEEKS} weeks"
    return None


def close_balances(given: dict[str, Array]) -> dict[str, Array]:
    """Adds the terms that the energy and water balances imply, so that both close on the history."""
    series = dict(given)
    production = series.pop("production_gwh", None)
    if production is not None and "consumption_gwh" not in series:
        series["consumption_gwh"] = production + series.get("net_import_gwh", 0)
    elif production is not None and "net_import_gwh" not in series:
        series["net_import_gwh"] = series["consumption_gwh"] - production
    stored = series["reservoir_gwh"] - week_before(series["reservoir_gwh"])
    hydro = series.pop("hydro_gwh", None)
    if "inflow_gwh" in series:
        if hydro is None:
            hydro = series["inflow_gwh"] - stored
        else:
            series["water_loss_gwh"] = series["inflow_gwh"] - hydro - stored
    if "consumption_gwh" in series:
        demand = residual_demand(series)
        if hydro is None:
            hydro = demand
        else:
            series["other_production_gwh"] = demand - hydro
    else:
        # Without demand there is no energy balance for the other sources to enter.
        series = {name: series[name] for name in series if name not in (*TECHNOLOGIES, "net_import_gwh")}
        if hydro is not None:
            series["hydro_gwh"] = hydro
    if "inflow_gwh" not in series:
        series["net_inflow_gwh"] = stored if hydro is None else stored + hydro
    return series


def residual_demand(values: dict[str, Array]) -> Array:
    """What is left for hydro: consumption less net import and every other source that is known."""
    sources = (*TECHNOLOGIES, "other_production_gwh", "net_import_gwh")
    return np.asarray(values["consumption_gwh"] - sum(values[name] for name in sources if name in values))
