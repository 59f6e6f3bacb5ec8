"""What a planner reads from the weekly paths: fans, period averages, and dry, normal and wet cases."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from services.market import Array
from services.studies.outlook.models.simulation import WeeklyPaths

_DECIMALS = {"spot_price": 2, "reservoir_gwh": 1}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_CASES = {"dry": (0.0, 0.2), "normal": (0.4, 0.6), "wet": (0.8, 1.0)}


def summarise_outlook(paths: WeeklyPaths, levels: Sequence[float]) -> dict[str, Any]:
    fans = {
        name: _distributions(paths.series[name], levels, decimals) for name, decimals in _DECIMALS.items()
    }
    mondays: list[date] = paths.monday.tolist()
    return {
        "weeks": [
            {"start": monday.isoformat(), "week": f"{monday:%G-W%V}"}
            | {name: fans[name][week] for name in fans}
            for week, monday in enumerate(mondays)
        ],
        "averages": {period: _averages(paths, period, levels) for period in _MONTHS},
        "cases": _cases(paths),
    }


def _distributions(values: Array, levels: Sequence[float], decimals: int) -> list[dict[str, Any]]:
    """One for each column of (paths, columns)."""
    means = values.mean(axis=0).round(decimals).tolist()
    quantiles = np.quantile(values, levels, axis=0).round(decimals).T.tolist()
    names = [f"{level:g}" for level in levels]
    return [
        {"mean": mean, "quantiles": dict(zip(names, row, strict=True))}
        for mean, row in zip(means, quantiles, strict=True)
    ]


def _averages(paths: WeeklyPaths, period: str, levels: Sequence[float]) -> list[dict[str, Any]]:
    """The mean price of each calendar period, in which a week counts by its days."""
    length = _MONTHS[period]
    months = (paths.monday[:, None] + np.arange(7)).astype("datetime64[M]").astype(int)
    opening = months - months % length
    firsts = np.unique(opening)
    days = (opening[:, :, None] == firsts).sum(axis=1)
    averages = _distributions(paths.series["spot_price"] @ (days / days.sum(axis=0)), levels, 2)
    rows = []
    for first, covered, average in zip(
        firsts.astype("datetime64[M]"), days.sum(axis=0), averages, strict=True
    ):
        start, end = (month.astype("datetime64[D]").item() for month in (first, first + length))
        labels = {
            "month": f"{start:%Y-%m}",
            "quarter": f"{start:%Y}-Q{(start.month + 2) // 3}",
            "year": f"{start:%Y}",
        }
        complete = int(covered) == (end - start).days
        rows.append({"period": labels[period], "days": int(covered), "complete": complete} | average)
    return rows


def _cases(paths: WeeklyPaths) -> dict[str, Any]:
    """The means of the fifths of the paths with the least, the middling and the most inflow."""
    inflow = paths.series["inflow_gwh" if "inflow_gwh" in paths.series else "net_inflow_gwh"]
    # Water that comes early matters for longer, so paths are ranked by their mean inflow to date.
    order = np.argsort(inflow @ np.arange(inflow.shape[1], 0, -1))
    cases = {}
    for case, (low, high) in _CASES.items():
        first = int(low * len(order))
        members = order[first : max(int(high * len(order)), first + 1)]
        cases[case] = {
            name: paths.series[name][members].mean(axis=0).round(decimals).tolist()
            for name, decimals in _DECIMALS.items()
        }
    return cases
