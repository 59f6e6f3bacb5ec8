"""Three ways to bid a river, each run day after day on its own water and cleared at real prices."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.bids import AFTER_ALL
from benchmarks.datasets import read_series
from services.bidding.kinds.river.models import (
    Conditions,
    DayAheadOptions,
    EndValue,
    day_ahead_bid,
    end_value,
    plan_after_clearing,
    typical_price,
    water_worth,
)
from services.engine.models import History, PriceForecast, replay
from services.forecasting.models import MODELS
from services.market import HOUR, Area, AreaSettings, Array, River, Rules
from services.scenarios.models import AreaCopula, AreaDependence, DayMarginals, Paths, draw

_AREA = Area(AreaSettings().completed("NO1"))
_FIRST, _DAYS, _SCENARIOS = date(2025, 1, 1), 60, 40
_SPOT_MODEL = "two_step"
_MISS_SHARE = 0.5
"""What a missed MWh costs beyond the spot price, as a share of it, in either direction."""


@dataclass(frozen=True)
class _Day:
    rules: Rules
    edges: Array
    paths: Paths
    point: Array
    real: Array
    week_price: float
    """As known at the gate: the typical price of the six days before and of the point forecast."""


def starting(river: River, edges: Array) -> Conditions:
    """The river as its table describes it."""
    periods, earlier = len(edges) - 1, int(7 * 24 * HOUR / (edges[1] - edges[0]))
    return Conditions(
        river,
        edges,
        level_mm3=np.array([each.level_mm3 for each in river.reservoirs]),
        inflow_m3s=np.array([[each.inflow_m3s] * periods for each in river.reservoirs]),
        past_discharge_m3s=np.array([[plant.usual_discharge_m3s] * earlier for plant in river.plants]),
        past_spill_m3s=np.zeros((len(river.reservoirs), earlier)),
    )


def roll(river: River, data: Path) -> dict[str, float]:
    days = list(_days(data))
    start = starting(river, days[0].edges)
    alike = end_value(start, float(np.mean([day.real.mean() for day in days])))
    figures: dict[str, float] = {"days": len(days)}
    profit, daily = {}, {}
    for way in ("deterministic", "stochastic", "perfect"):
        conditions, earned, missed, gains = start, 0.0, 0.0, []
        for day in days:
            conditions = replace(
                conditions, edges=day.edges, inflow_m3s=starting(river, day.edges).inflow_m3s
            )
            value = end_value(conditions, day.week_price)
            sold = _sold(way, conditions, day, value)
            plan = plan_after_clearing(conditions, sold, value, 60, lot_mw=river.capacity_mw)
            miss = np.abs(plan.delivered_mw - sold)
            sales = conditions.hours * (day.real @ plan.delivered_mw - _MISS_SHARE * np.abs(day.real) @ miss)
            earned, missed = earned + sales, missed + conditions.hours * miss.sum()
            gains.append(sales + plan.end_worth - water_worth(conditions, value))
            conditions = replace(
                conditions,
                level_mm3=plan.level_mm3[:, -1],
                past_discharge_m3s=np.hstack([conditions.past_discharge_m3s, plan.discharge_m3s]),
                past_spill_m3s=np.hstack([conditions.past_spill_m3s, plan.spill_m3s]),
            )
        profit[way], daily[way] = (
            earned + water_worth(conditions, alike) - water_worth(start, alike),
            sum(gains),
        )
        figures |= {f"profit_{way}": round(profit[way]), f"missed_mwh_{way}": round(float(missed))}
    for prefix, of in (("", profit), ("daily_", daily)):
        gain, possible = (of[way] - of["deterministic"] for way in ("stochastic", "perfect"))
        figures[f"{prefix}profit_over_deterministic"] = round(
            float(of["stochastic"] / of["deterministic"]), 4
        )
        figures[f"{prefix}perfect_over_deterministic"] = round(float(of["perfect"] / of["deterministic"]), 4)
        figures[f"{prefix}share_of_way_to_perfect"] = round(float(gain / possible), 3)
    return figures


def _sold(way: str, conditions: Conditions, day: _Day, value: EndValue) -> Array:
    """A bid on one path, read at that path's prices, is the best schedule for them."""
    paths, cleared_at = day.paths, day.point if way == "deterministic" else day.real
    if way != "stochastic":
        paths = replace(paths, probability=np.ones(1), series={"spot_price": cleared_at[None]})
    bid = day_ahead_bid(conditions, paths, day.rules, value, DayAheadOptions(), lambda _: None)
    return np.array([curve.sold_at(price) for curve, price in zip(bid.curves, cleared_at, strict=True)])


def _days(data: Path) -> Iterator[_Day]:
    until = _AREA.day(_FIRST + timedelta(days=_DAYS)).edges[0]
    series = read_series(data, "no1-2024-2025-hourly", _AREA)
    market = {name: values[values.start < until] for name, values in series.items()}
    models = [*(model() for model in MODELS["area"] if model.name == _SPOT_MODEL), AreaCopula()]
    said = {key: output for step in replay(models, _AREA, market) for key, output in step.items()}
    history = History(market)
    for day in (_FIRST + timedelta(days=count) for count in range(_DAYS)):
        grid, rules, spot, area = _AREA.day(day), _AREA.rules(day), *(said[each.name, day] for each in models)
        assert isinstance(spot, PriceForecast) and isinstance(area, AreaDependence)
        marginals = DayMarginals(grid, rules, {"spot_price": spot.distribution}, None)
        real, *before = (
            history.values("spot_price", _AREA.day(day - timedelta(days=back)), AFTER_ALL)
            for back in range(7)
        )
        week_price = typical_price([spot.point, *before])
        paths = draw([marginals], area, None, count=_SCENARIOS, seed=0)
        yield _Day(rules, grid.edges, paths, spot.point, real, week_price)
