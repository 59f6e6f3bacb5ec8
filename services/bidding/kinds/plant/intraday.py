"""A plant or a portfolio after the day-ahead gate: its expected output, and what it offers at each price."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from services import store
from services.bidding.intraday.trading_day import TradingDay
from services.bidding.kinds.plant.merit_orders import MeritOrders
from services.bidding.models.curves import cleared_share, step_prices
from services.bidding.models.position import ExpectedOutput, Supply
from services.engine import Recorded
from services.engine.models import PRICE_LEVELS, Distribution, History
from services.errors import CatchingUp, NoForecast
from services.forecasting import newest_production
from services.forecasting.models import MEMBER_LEFT_OUT
from services.market import Array, instant
from services.notices import Notice

_METERED = ("production", "curtailed")


@dataclass(frozen=True)
class _Outputs:
    """The plants' quantiles (periods, `PRICE_LEVELS`) by name, and the steps in which they are offered."""

    quantiles: dict[str, Array]
    costs: Array
    steps_mw: Array
    """(steps, periods): the sum of the medians of each step's plants."""
    notices: list[Notice]


def plant_output(day: TradingDay) -> ExpectedOutput:
    """A portfolio's median is the sum of its members', whose errors cancel as they did day-ahead."""
    outputs = _outputs(day)
    total, median = np.sum([*outputs.quantiles.values()], axis=0), outputs.steps_mw.sum(axis=0)[:, None]
    if len(outputs.quantiles) > 1:
        total = median + _share_not_cancelled(day) * (total - median)
    return ExpectedOutput(
        distribution=Distribution(PRICE_LEVELS, total),
        marginal_cost=float(outputs.costs[0]),
        notices=outputs.notices,
    )


def plant_supply(day: TradingDay, first: int) -> Supply:
    """Each plant's median at any price above its marginal cost, and nothing below, where it buys back."""
    outputs = _outputs(day)
    steps_mw, price = outputs.steps_mw[:, first:], step_prices(outputs.costs, day.rules)
    return Supply(
        planned_mw=steps_mw.sum(axis=0),
        price=price[:, None].repeat(steps_mw.shape[1], axis=1),
        output_mw=cleared_share(outputs.costs, price, day.rules).T @ steps_mw,
        notices=outputs.notices,
    )


def plant_delivery(day: TradingDay, last_price: Array) -> tuple[Array, Array]:
    """What was metered or curtailed. A plant stops where its last auction cleared below its marginal cost."""
    costs, steps_mw = metered_steps(day)
    delivered = steps_mw * cleared_share(costs, last_price, day.rules)
    return delivered.sum(axis=0), costs @ delivered


def expected_steps(day: TradingDay) -> tuple[Array, Array, list[Notice]]:
    """The rising marginal costs, the plants' medians at each as (steps, periods), and their notices."""
    outputs = _outputs(day)
    return outputs.costs, outputs.steps_mw, outputs.notices


def metered_steps(day: TradingDay) -> tuple[Array, Array]:
    """The rising marginal costs, and what was metered or curtailed at each as (steps, periods)."""
    steps, edges, possible = MeritOrders(day.connection, day.asset).steps, day.grid.edges, {}
    for plant in store.members_of(day.connection, day.asset) or [day.asset]:
        posted = History(store.load_values(day.connection, plant.id, edges[0], edges[-1], _METERED))
        curtailed = posted.values_or("curtailed", day.grid, instant(day.now), 0.0)
        possible[plant.name] = posted.values("production", day.grid, instant(day.now)) + curtailed
    steps_mw = [np.sum([possible[name] for name in step["assets"]], axis=0) for step in steps]
    return np.array([step["marginal_cost"] for step in steps]), np.array(steps_mw)


def _outputs(day: TradingDay) -> _Outputs:
    quantiles, notices = {}, []
    members = store.members_of(day.connection, day.asset)
    for plant in members or [day.asset]:
        try:
            quantiles[plant.name], own = _of_plant(day, plant)
        except (NoForecast, CatchingUp):
            if not members:
                raise
            own = [MEMBER_LEFT_OUT]
        notices += [notice.about(plant.name) for notice in own] if members else own
    if not quantiles:
        mend = "Post `production_forecast`, or quantiles, to the members."
        raise NoForecast(f"None of the portfolio's members has a forecast for {day.grid.date}.", mend=mend)
    medians = {name: Distribution(PRICE_LEVELS, each).quantile(0.5) for name, each in quantiles.items()}
    steps, nothing = MeritOrders(day.connection, day.asset).steps, np.zeros(len(day.grid))
    steps_mw = [np.sum([medians.get(name, nothing) for name in step["assets"]], axis=0) for step in steps]
    return _Outputs(
        quantiles, np.array([step["marginal_cost"] for step in steps]), np.array(steps_mw), notices
    )


def _of_plant(day: TradingDay, plant: store.Owner) -> tuple[Array, list[Notice]]:
    date = day.grid.date
    forecast, view = newest_production(day.connection, plant, date, day.as_of, day.now)
    quantiles = forecast.distribution.at_levels(PRICE_LEVELS)
    if (parts := len(day.grid) // len(quantiles)) > 1:
        # The model works on the day-ahead auction's periods. What was posted in shorter ones shapes them.
        posted = view.quarters("production_forecast", date).reshape(-1, parts)
        shape = np.nan_to_num(posted - posted.mean(axis=1, keepdims=True)).reshape(-1, 1)
        most = np.fmin(view.quarters("available", date), view.capacity(date))[:, None]
        quantiles = quantiles.repeat(parts, axis=0)
        is_open = quantiles[:, :1] < quantiles[:, -1:]
        quantiles = np.where(is_open, (quantiles + shape).clip(0, most), quantiles)
    return quantiles, [Notice.read(notice) for notice in forecast.warnings]


def _share_not_cancelled(day: TradingDay) -> float:
    """The width of the portfolio's day-ahead distribution over the sum of its members' widths."""

    def width(asset: store.Owner) -> float:
        with suppress(NoForecast, CatchingUp):
            forecast = Recorded(day.connection, asset, day.grid.date, [], day.now).production()
            return float(np.diff(forecast.distribution.at_levels(np.array([0.1, 0.9]))).sum())
        return 0.0

    joint, apart = width(day.asset), sum(map(width, store.members_of(day.connection, day.asset)))
    return min(joint / apart, 1.0) if joint and apart else 1.0
