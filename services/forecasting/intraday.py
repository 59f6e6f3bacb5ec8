"""The forecasts that are made after the day-ahead gate, from a recorded rule and the values known since."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

import numpy as np

from services import store
from services.engine import (
    Answer,
    AnswerRequest,
    Answers,
    Recorded,
    quantile_periods,
    require_auction,
    rounded,
)
from services.engine.models import (
    CENTRAL_LEVELS,
    Distribution,
    History,
    PriceForecast,
    ProductionForecast,
    Step,
    View,
)
from services.errors import CatchingUp, NoForecast
from services.forecasting.models import IntradayOutput, IntradayPriceRule, IntradayPrices, OutputRule
from services.forecasting.service import SPOT_MODEL
from services.market import AUCTIONS, Auction, DeliveryDay, instant, stamps
from services.notices import Notice

PRICE_PRODUCT = "intraday_price"
"""The name under which an intraday auction's price forecasts go on record."""


def auction_prices(connection: store.Connection, owner: store.Owner, day: date) -> History:
    """The results of all auctions for one day, in an area or in an asset's area."""
    names = [auction.price_series for auction in AUCTIONS.values()]
    edges = owner.area.day(day).edges
    return History(store.load_values(connection, owner.area_id, edges[0], edges[-1], names))


def intraday_prices(
    connection: store.Connection, owner: store.Owner, auction: Auction, day: date, now: datetime
) -> PriceForecast:
    """An intraday auction's prices in all the day's quarters, from what is known by its gate."""
    area, results = owner.area, auction_prices(connection, owner, day)
    grid, as_of = auction.day(area, day), min(instant(now), auction.gate_closure(area, day))
    spot = results.values("spot_price", grid, as_of)
    is_missing = np.isnan(spot)
    models = [IntradayPrices.name, *([SPOT_MODEL] if is_missing.any() else [])]
    recorded = Recorded(connection, owner, day, models, now)
    rule = recorded.optional(IntradayPrices.name, IntradayPriceRule) or IntradayPriceRule()
    day_ahead = recorded.optional(SPOT_MODEL, PriceForecast)
    if is_missing.any():
        if day_ahead is None:
            cause = f"There is no `spot_price` for {day}, and no forecast of it, to base `{auction.name}` on."
            raise NoForecast(cause, field="day", mend="Post the day's `spot_price` to the area.")
        spot = np.where(is_missing, day_ahead.point.repeat(len(grid) // len(day_ahead.point)), spot)
    forecast = rule.forecast(auction, grid, spot, lambda name: results.values(name, grid, as_of))
    if day_ahead is not None and is_missing.any():
        forecast = _with_spot_error(forecast, day_ahead, grid, is_missing)
    rules = auction.rules(area, day)
    distribution = forecast.distribution
    held = np.clip(distribution.quantiles, rules.price_floor, rules.price_cap)
    return replace(forecast, distribution=Distribution(distribution.levels, held))


def _with_spot_error(
    forecast: PriceForecast, day_ahead: PriceForecast, grid: DeliveryDay, is_missing: np.ndarray
) -> PriceForecast:
    """Widened where the spot price is itself a forecast. The two errors are taken to be independent."""
    levels, median = forecast.distribution.levels, forecast.distribution.quantile(0.5)[:, None]
    of_spot = day_ahead.distribution.at_levels(levels) - day_ahead.distribution.quantile(0.5)[:, None]
    of_spot = of_spot.repeat(len(grid) // len(of_spot), axis=0) * is_missing[:, None]
    offsets = np.sign(levels - 0.5) * np.hypot(forecast.distribution.quantiles - median, of_spot)
    message = (
        f"No `spot_price` was known for {is_missing.sum()} of {len(grid)} quarters, so its forecast stands "
        "in. Post it once the day-ahead auction has cleared."
    )
    notice = Notice.warning("spot_price_not_known", message, periods=stamps(grid.starts[is_missing]))
    return replace(
        forecast, distribution=Distribution(levels, median + offsets), warnings=[*forecast.warnings, notice]
    )


def serve_intraday_prices(
    answers: Answers, asked: AnswerRequest, levels: Sequence[float], *, explain: bool = False
) -> Answer:
    """The forecast of `asked.auction`, for the periods that it trades, as it is served and put on record."""
    auction = asked.auction

    def derive(area: store.Owner, day: date, recorded: Recorded) -> Answer:
        require_auction(recorded.connection, area, auction, day)
        forecast = intraday_prices(recorded.connection, area, auction, day, recorded.now)
        rows = quantile_periods(auction.day(area.area, day), forecast.point, forecast.distribution, levels)
        if explain:
            parts = zip(*map(rounded, forecast.contributions.values()), strict=True)
            for row, values in zip(rows, parts, strict=True):
                row["contributions"] = dict(zip(forecast.contributions, values, strict=True))
        return {
            "model": IntradayPrices.name,
            "market": auction.name,
            "currency": area.area.currency,
            "warnings": forecast.warnings,
            "periods": rows[auction.traded(area.area, day)],
        }

    parameters = {"market": auction.name, "levels": levels} | ({"explain": True} if explain else {})
    is_usual = list(levels) == CENTRAL_LEVELS.tolist()
    return answers.serve(
        "area", asked, PRICE_PRODUCT, parameters, [IntradayPrices.name], derive, is_usual=is_usual
    )


def newest_production(
    connection: store.Connection, plant: store.Owner, day: date, as_of: np.datetime64, now: datetime
) -> tuple[ProductionForecast, View]:
    """A single plant's output on the area's own periods, from all that is known at `as_of`, and that view."""
    recorded, span = Recorded(connection, plant, day, [IntradayOutput.name], now), Step(day).span
    edges = plant.area.day(span[0]).edges[0], plant.area.day(span[1]).edges[-1]
    series = store.load_values(connection, plant.id, *edges)
    series |= store.load_values(connection, plant.area_id, *edges, ["spot_price"])
    view = View(plant.area, plant.asset, History(series), day, span)
    if as_of <= plant.area.gate_closure(day):
        return recorded.production(), view.at(as_of)
    try:
        day_ahead = recorded.production()
    except (NoForecast, CatchingUp):  # A first forecast may have come since the gate.
        day_ahead = None
    rule = recorded.optional(IntradayOutput.name, OutputRule) or OutputRule()
    return rule.update(view, as_of, day_ahead), view.at(as_of)
