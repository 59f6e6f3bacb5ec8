"""What each bidding strategy saves in imbalance cost, through the live models but with no server."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from benchmarks.datasets import read_series
from services.bidding.models import BidRequest, cleared_share, make_bid
from services.engine import MODEL_BY_NAME
from services.engine.models import History, ImbalanceForecast, Outputs, ProductionForecast, replay
from services.market import (
    Area,
    AreaSettings,
    Array,
    AssetSettings,
    Values,
    imbalance_cost,
    penalties,
    settled_penalties,
)

AFTER_ALL = np.datetime64("2200-01-01", "us")
_PRICES = {"spot": "spot_price", "up": "up_price", "down": "down_price", "imbalance": "imbalance_price"}
_MARKETS = {"DK1": "dk1-2013-2017", "DK2": "dk2-2023-2024"}
_IMBALANCE_MODELS = ("ridge", "holt_winters")
_STRATEGIES = {
    "recommended": (BidRequest(), "ridge"),
    "median": (BidRequest(), "none"),
    "quantile": (BidRequest(strategy="quantile"), "ridge"),
    "within_10": (BidRequest(strategy="constrained", value_band=0.1), "ridge"),
    "holt_winters_recommended": (BidRequest(), "holt_winters"),
    "holt_winters_quantile": (BidRequest(strategy="quantile"), "holt_winters"),
}


@dataclass(frozen=True)
class Case:
    name: str
    zone: str
    kind: Literal["wind", "solar"]
    capacity_mw: float
    first: date
    last: date
    own_file: str | None = None
    """Without one, the asset is the zone's whole production of its kind."""

    @property
    def days(self) -> list[date]:
        return [self.first + timedelta(days=day) for day in range((self.last - self.first).days + 1)]


CASES = (
    Case("dk1_wind", "DK1", "wind", 4000, date(2014, 1, 1), date(2017, 12, 31)),
    Case("farm", "DK1", "wind", 160, date(2017, 1, 1), date(2017, 12, 30), "windfarm-2017"),
    Case("dk2_wind", "DK2", "wind", 1800, date(2024, 1, 1), date(2024, 12, 30)),
    Case("dk2_solar", "DK2", "solar", 1200, date(2024, 1, 1), date(2024, 12, 30)),
)


def run(data: Path) -> dict[str, float]:
    figures: dict[str, float] = {}
    for zone, file in _MARKETS.items():
        area = Area(AreaSettings(currency="DKK").completed(zone))
        market = read_series(data, file, area)
        forecasts = replayed(("two_step", *_IMBALANCE_MODELS), area, market)
        actual = dict(actual_penalties(area, market, sorted({day for _, day in forecasts})))
        cases = [case for case in CASES if case.zone == zone]
        for case in cases:
            if case.own_file:
                series = read_series(data, case.own_file, area)
            else:
                series = {
                    "production": market[case.kind],
                    "production_forecast": market[f"{case.kind}_forecast"],
                }
            figures |= _cuts(case, area, series, forecasts, History(market))
        for model in _IMBALANCE_MODELS:
            figures[f"{zone.lower()}_{model}_sign_skill"] = _sign_skill(
                model, cases[0].days, forecasts, actual
            )
    return figures


def replayed(
    names: Sequence[str], area: Area, series: Mapping[str, Values], asset: AssetSettings | None = None
) -> Outputs:
    steps = replay([MODEL_BY_NAME[name]() for name in names], area, series, asset)
    return {key: output for outputs in steps for key, output in outputs.items()}


def actual_penalties(
    area: Area, market: Mapping[str, Values], days: list[date]
) -> Iterator[tuple[date, Array]]:
    history = History(market)
    for day in days:
        prices = {role: history.values(name, area.day(day), AFTER_ALL) for role, name in _PRICES.items()}
        yield day, np.array(penalties(area.rules(day), **prices, least=area.least_penalty))


def order_costs(area: Area, market: History, day: date, bids_mw: Array, production_mw: Array) -> Array:
    """The imbalance cost, as (bids, periods), of a plant with no marginal cost that stops when unsold."""
    grid, rules = area.day(day), area.rules(day)
    price = partial(market.values, day=grid, as_of=AFTER_ALL)
    up, down = settled_penalties(area, day, price)
    # Each side has its own penalty already, so none is netted again.
    cost = imbalance_cost(
        replace(rules, settlement="dual"),
        bid=bids_mw,
        production=production_mw,
        up_penalty=up,
        down_penalty=down,
        hours=grid.minutes / 60,
    )
    return cost * cleared_share(np.zeros(1), price("spot_price"), rules)


def _cuts(
    case: Case, area: Area, series: Mapping[str, Values], forecasts: Outputs, market: History
) -> dict[str, float]:
    """Percent of imbalance cost saved against bidding the supplied forecast, where there was one."""
    asset = AssetSettings(kind=case.kind, area=case.zone, capacity_mw=case.capacity_mw)
    productions, history = replayed(["production"], area, series, asset), History(series)
    costs = dict.fromkeys(("supplied", *_STRATEGIES), 0.0)
    for day in case.days:
        production, periods, rules = productions.get(("production", day)), area.day(day), area.rules(day)
        if not isinstance(production, ProductionForecast):
            continue
        bids = {"supplied": history.values("production_forecast", periods, AFTER_ALL)}
        for name, (request, model) in _STRATEGIES.items():
            said = forecasts.get((model, day))
            imbalance = said if isinstance(said, ImbalanceForecast) else None
            bids[name] = make_bid(
                request, day=periods, rules=rules, asset=asset, production=production, imbalance=imbalance
            ).bid_mw
        real = history.values("production", periods, AFTER_ALL)
        cost = order_costs(area, market, day, np.array(list(bids.values())), real)
        for name, total in zip(bids, cost[:, ~np.isnan(cost[0])].sum(axis=1), strict=True):
            costs[name] += float(total)
    return {
        f"{case.name}_{name}_cut": round(100 * (1 - costs[name] / costs["supplied"]), 1)
        for name in _STRATEGIES
    }


def _sign_skill(model: str, days: list[date], forecasts: Outputs, actual: Mapping[date, Array]) -> float:
    """Ranked probability skill over down, none and up, against these days' own frequencies."""
    rows = [
        np.array([said.p_down, said.p_up, actual[day][1] - actual[day][0]])
        for day in days
        if isinstance(said := forecasts.get((model, day)), ImbalanceForecast)
    ]
    table = np.hstack(rows)
    table = table[:, ~np.isnan(table[2])]
    happened = np.array([table[2] > 0, table[2] < 0], dtype=float)
    return round(float(1 - ((table[:2] - happened) ** 2).mean(axis=1).sum() / happened.var(axis=1).sum()), 3)
