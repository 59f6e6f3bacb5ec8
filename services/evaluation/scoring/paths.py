"""Whether the scenarios' periods go together as the real ones did."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any

import numpy as np

from services import store
from services.errors import CatchingUp, NoForecast
from services.evaluation.scores import energy_score, variogram_score
from services.evaluation.scoring.table import ForecastTable
from services.scenarios import draw_paths

MOST_SCENARIO_DAYS = 60


def path_scores(
    connection: store.Connection,
    owner: store.Owner,
    days: list[date],
    table: ForecastTable,
    *,
    count: int,
    seed: int,
    now: datetime,
    progress: Callable[[float], object],
) -> dict[str, Any] | None:
    """The spot price paths' scores on evenly spaced days, beside those of the same values shuffled."""
    whole = np.setdiff1d(table.day, table.day[np.isnan(table.spot)])
    chosen = whole[np.linspace(0, len(whole) - 1, min(len(whole), MOST_SCENARIO_DAYS)).round().astype(int)]
    scores = []
    for done, number in enumerate(chosen.tolist()):
        progress(done / len(chosen))
        day, outcome = days[number], table.spot[table.day == number]
        try:
            drawn = draw_paths(connection, owner, day, count=count, seed=seed, now=now)
        except (NoForecast, CatchingUp):
            continue
        if (paths := drawn.series.get("spot_price")) is not None:
            # Each period keeps its values, so only the dependence between periods is lost.
            shuffled = np.random.default_rng([seed, day.toordinal()]).permuted(paths, axis=0)
            rules = (energy_score, variogram_score)
            scores.append([rule(outcome, each) for rule in rules for each in (paths, shuffled)])
    if not scores:
        return None
    names = ("energy", "energy_shuffled", "variogram", "variogram_shuffled")
    return {
        "series": "spot_price",
        "days": len(scores),
        "days_left_out": len(chosen) - len(scores),
        "count": count,
        "seed": seed,
        **dict(zip(names, np.mean(scores, axis=0).tolist(), strict=True)),
    }
