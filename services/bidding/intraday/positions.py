"""An asset's position: what it has sold, what it expects to deliver, and what the difference may cost."""

from dataclasses import replace
from datetime import date

import numpy as np

from services import store
from services.bidding.intraday.bids import IntradayBids
from services.bidding.intraday.trading_day import TradingDay
from services.bidding.models.open_position import open_position
from services.bidding.models.position import ExpectedOutput
from services.engine import Answer, Answers, Recorded, kind_of, periods, require, rounded
from services.engine.models import CENTRAL_LEVELS, ImbalanceForecast, PriceForecast
from services.forecasting import IMBALANCE_MODEL, SPOT_MODEL, auction_prices
from services.market import Array, DeliveryDay, Rules, delivery_day, instant, unit_costs
from services.notices import Notice, notice_fields

_NO_PENALTIES = Notice.warning(
    "position_not_priced",
    "There is no imbalance forecast, so the expected cost and the limit price count only the fee. "
    "Post the area's balancing prices.",
)


def position(answers: Answers, name: str, day: date | None) -> Answer:
    """The position as it stands now. No `day` is the one whose day-ahead gate closes next."""
    now = answers.clock()
    with answers.database.connection() as connection:
        asset = require(connection, "asset", name)
    area, day, as_of = asset.area, day or asset.area.next_day(now), instant(now)
    commitments = IntradayBids(answers, asset, day).commitments(as_of)
    grid = _coarsest_grid(area.day(day), commitments.total_mw)
    sold = {market: mw.reshape(len(grid), -1).mean(axis=1) for market, mw in commitments.by_market.items()}
    committed = np.sum([*sold.values()], axis=0)
    with answers.database.connection() as connection:
        trading = TradingDay(
            connection=connection,
            asset=asset,
            grid=grid,
            rules=area.rules(day),
            as_of=as_of,
            now=now,
            committed_mw=committed,
        )
        expected = kind_of(asset).expected_output(trading) or ExpectedOutput.certain(committed)
        recorded = Recorded(connection, asset, day, [IMBALANCE_MODEL, SPOT_MODEL], now)
        price = _spot_price(connection, asset, grid, as_of, recorded.optional(SPOT_MODEL, PriceForecast))
    imbalance = recorded.optional(IMBALANCE_MODEL, ImbalanceForecast)
    found = open_position(
        expected, committed, price, *_unit_costs(imbalance, trading.rules, grid), grid, trading.rules
    )
    rows = periods(
        grid,
        committed_mw=committed,
        expected_mw=expected.median_mw,
        open_mw=found.open_mw,
        expected_cost=found.expected_cost,
    )
    limits = rounded(np.where(grid.starts > as_of, found.limit_price, np.nan))
    quantiles = rounded(expected.distribution.at_levels(CENTRAL_LEVELS))
    for row, limit, values, *by_market in zip(
        rows, limits, quantiles, *map(rounded, sold.values()), strict=True
    ):
        row["limit_price"] = None if np.isnan(limit) else limit
        row["quantiles"] = {f"{level:g}": value for level, value in zip(CENTRAL_LEVELS, values, strict=True)}
        row["commitments"] = dict(zip(sold, by_market, strict=True))
    notices = [*recorded.warnings, *commitments.notices, *expected.notices]
    return {
        "day": day.isoformat(),
        "currency": area.currency,
        "open_mwh": rounded(np.abs(found.open_mw).sum() * grid.minutes / 60),
        "expected_cost": rounded(found.expected_cost.sum()),
        **notice_fields(notices if imbalance else [*notices, _NO_PENALTIES]),
        "periods": rows,
    }


def _coarsest_grid(day_ahead: DeliveryDay, quarters_mw: Array) -> DeliveryDay:
    """The day-ahead auction's periods, or quarters if what is sold differs within them."""
    is_even = not np.ptp(quarters_mw.reshape(len(day_ahead), -1), axis=1).any()
    return day_ahead if is_even else delivery_day(day_ahead.timezone, day_ahead.date, 15)


def _spot_price(
    connection: store.Connection,
    asset: store.Owner,
    grid: DeliveryDay,
    as_of: np.datetime64,
    forecast: PriceForecast | None,
) -> Array:
    """The spot price, or its forecast until it is known. NaN without either."""
    spot = auction_prices(connection, asset, grid.date).values("spot_price", grid, as_of)
    if forecast is None:
        return spot
    return np.where(np.isnan(spot), forecast.point.repeat(len(grid) // len(forecast.point)), spot)


def _unit_costs(imbalance: ImbalanceForecast | None, rules: Rules, grid: DeliveryDay) -> tuple[Array, Array]:
    """What a MWh of deficit and one of surplus are expected to lose against the spot price."""
    penalties = np.zeros((2, len(grid)))
    if imbalance is not None:
        expected = np.array([imbalance.expected_up_penalty, imbalance.expected_down_penalty])
        # Under one price only their difference counts, and it is believed as far as it has proved right.
        trust = imbalance.trust if rules.settlement == "single" else 1.0
        penalties = trust * expected.repeat(len(grid) // expected.shape[1], axis=1)
        # Where a shortage and a surplus can get different prices, either loses half of the gap.
        gap = imbalance.expected_price_gap if rules.settlement == "single" else 0.0
        rules = replace(rules, imbalance_fee=rules.imbalance_fee + gap / 2)
    return unit_costs(rules, up_penalty=penalties[0], down_penalty=penalties[1])
