"""A bid from the desk's own view, with no area, no asset and no history."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field

from services.bidding.models.bid import Bid, make_bid
from services.bidding.models.contract import ForwardContract
from services.bidding.models.curves import cleared_share
from services.bidding.models.merit_order import MeritOrder
from services.bidding.models.own_view import (
    MOST_PERIODS,
    MOST_SCENARIOS,
    Number,
    Penalty,
    PeriodView,
    ScenarioView,
    column,
    from_quantiles,
    from_samples,
    held_to_capacity,
    probabilities,
)
from services.bidding.models.request import BidRequest, Strategy
from services.engine.models import Distribution, ImbalanceForecast, ProductionForecast
from services.errors import InvalidInput
from services.market import MINUTE, Array, AssetSettings, DeliveryDay, Rules, Settlement, side_penalties
from services.notices import Notice
from services.scenarios.models import Paths

_PRICES = ("spot_price", "up_price", "down_price", "imbalance_price")
_ROUNDING = 0.5
"""Published Nordic prices break the order down <= spot <= up by less than this, which is no gain."""


class OwnView(BidRequest):
    """Production as each period's `quantiles` or `members`, or in the scenarios. Prices as each period's
    expected penalties, or as scenarios."""

    strategy: Strategy = Field(
        "quantile", description="As for an asset's bid. Your penalties are fully trusted."
    )
    capacity_mw: float = Field(ge=0.001, le=1e6)
    periods: list[PeriodView] = Field([], max_length=MOST_PERIODS)
    scenarios: list[ScenarioView] = Field([], max_length=MOST_SCENARIOS)
    contract: ForwardContract | None = Field(
        None, description="Give the volume to promise at a fixed price, with any shortfall bought at spot."
    )
    period_minutes: Literal[15, 30, 60] = 60
    settlement: Settlement = "dual"
    imbalance_fee: Penalty = 0.0
    deviation_band: float = Field(0.05, ge=0, le=1, description="Under one price, as a share of capacity.")
    lot_mw: float = Field(0.1, ge=0.001, le=1000)
    price_response: Penalty | None = Field(None, description="For `price_maker`, as in an asset's settings.")
    marginal_cost: Number | None = Field(
        None,
        description="Per MWh. In a scenario whose spot price is not above it, nothing is sold and the plant "
        "stops. By default the bid is sold at any price.",
    )


@dataclass(frozen=True)
class OwnBid:
    bid: Bid
    expected_income: float | None
    """Of a forward contract."""


@dataclass(frozen=True)
class _Periods(DeliveryDay):
    """Any number of periods, on a day that means nothing."""

    count: int

    @cached_property
    def edges(self) -> Array:
        return np.datetime64(self.date, "us") + np.arange(self.count + 1) * self.minutes * MINUTE


def bid_own_view(view: OwnView) -> OwnBid:
    weights = probabilities(view.scenarios)
    series = {
        name: values
        for name in (*_PRICES, "production")
        if (values := column(view.scenarios, name)) is not None
    }
    day = _Periods("UTC", date(2000, 1, 1), view.period_minutes, _period_count(view, series))
    if "production" in series:
        series["production"] = held_to_capacity(series["production"], view.capacity_mw, "scenarios")
    _drop_rounding(series)
    rules = Rules(settlement=view.settlement, imbalance_fee=view.imbalance_fee, lot_mw=view.lot_mw)
    if view.needs_paths and not {"spot_price", "production"} < series.keys():
        mend = "Give every scenario `production`, `spot_price` and balancing prices."
        raise InvalidInput("Risk is measured on joint scenarios.", field="scenarios", mend=mend)
    if view.resolution is not None:
        raise InvalidInput("The bid has the periods that you give.", field="resolution", mend="Leave it out.")

    distribution = _distribution(view, series, weights)
    point = column(view.periods, "point_forecast_mw")
    supplied = distribution.mean() if point is None else held_to_capacity(point, view.capacity_mw, "periods")
    if view.contract is None:
        expected = _expected_penalties(view, series, weights, rules)
    else:
        spot = _contract_spot_price(view, series, weights)
        expected = view.contract.penalties(spot)
    asset = AssetSettings(
        kind="wind",
        area="own",
        **view.model_dump(include={"capacity_mw", "deviation_band", "price_response"}),
    )
    bid = make_bid(
        view,
        day=day,
        rules=rules,
        asset=asset,
        production=ProductionForecast(
            point=distribution.quantile(0.5), supplied=supplied, distribution=distribution
        ),
        imbalance=None if expected is None else _certain_view(*expected),
        paths=Paths(start=day.starts, end=day.ends, probability=weights, series=series, warnings=[]),
        merit_order=None if view.marginal_cost is None else MeritOrder.single(view.marginal_cost),
    )
    if view.contract is None:
        return OwnBid(bid, None)
    if (spot <= view.contract.price).any():
        said = "Where the contract pays at least the spot price, the promise is the most you may produce."
        bid.warnings.append(Notice.info("contract_above_spot", said))
    return OwnBid(
        bid, view.contract.expected_income(bid.bid_mw, distribution, spot, view.period_minutes / 60)
    )


def _drop_rounding(series: dict[str, Array]) -> None:
    for name, side in (("up_price", -1), ("down_price", 1)):
        if {name, "spot_price"} <= series.keys():
            gain = side * (series[name] - series["spot_price"])
            series[name] = np.where((gain > 0) & (gain < _ROUNDING), series["spot_price"], series[name])


def _period_count(view: OwnView, series: dict[str, Array]) -> int:
    counts = {values.shape[1] for values in series.values()} | (
        {len(view.periods)} if view.periods else set()
    )
    if len(counts) != 1 or 0 in counts:
        cause = f"The periods and the scenarios' lists have the lengths {sorted(counts)}."
        raise InvalidInput(cause, field="periods", mend="Give at least one period, and as many everywhere.")
    return counts.pop()


def _distribution(view: OwnView, series: dict[str, Array], weights: Array) -> Distribution:
    if any(period.quantiles for period in view.periods):
        return from_quantiles(view.periods, view.capacity_mw)
    if (members := column(view.periods, "members")) is not None:
        return from_samples(
            held_to_capacity(members.T, view.capacity_mw, "periods"), np.ones(members.shape[1])
        )
    if "production" in series:
        return from_samples(series["production"], weights)
    mend = "Give each period `quantiles` or `members`, or each scenario `production`."
    raise InvalidInput("Nothing says what may be produced.", field="periods", mend=mend)


def _expected_penalties(
    view: OwnView, series: dict[str, Array], weights: Array, rules: Rules
) -> tuple[Array, Array] | None:
    up, down = (column(view.periods, f"expected_{side}_penalty") for side in ("up", "down"))
    if up is not None and down is not None:
        return up, down
    if up is not None or down is not None:
        field = "expected_up_penalty" if up is None else "expected_down_penalty"
        raise InvalidInput(f"The periods lack `{field}`.", field=field, mend="Give both penalties.")
    if not (priced := [values for name, values in series.items() if name in _PRICES]):
        return None
    prices = {
        name.removesuffix("_price"): series.get(name, np.full_like(priced[0], np.nan)) for name in _PRICES
    }
    up, down = side_penalties(rules, **prices, least=0.0, two_sided=False)
    if np.isnan(up).any():
        mend = "Give `spot_price` with `imbalance_price`, or with `up_price` and `down_price`."
        raise InvalidInput("The scenarios' prices do not settle an imbalance.", field="scenarios", mend=mend)
    if rules.settlement == "single":
        spread = (up - down) / 2
        up, down = np.maximum(spread, 0.0), np.maximum(-spread, 0.0)
    counts = np.broadcast_to(weights[:, None], up.shape)
    if view.marginal_cost is not None:
        # Only the scenarios in which the order clears have an imbalance, if there are any.
        sold = counts * cleared_share(np.array([view.marginal_cost]), prices["spot"], rules)[0]
        counts = np.where(sold.any(axis=0), sold, counts)
    return np.average(up, axis=0, weights=counts), np.average(down, axis=0, weights=counts)


def _contract_spot_price(view: OwnView, series: dict[str, Array], weights: Array) -> Array:
    if view.needs_paths or view.settlement != "dual" or view.imbalance_fee or view.marginal_cost is not None:
        mend = "Leave out `settlement`, `imbalance_fee`, `marginal_cost`, `risk` and the strategy `cvar`."
        raise InvalidInput("A contract settles at its own price and at spot.", field="contract", mend=mend)
    spot = column(view.periods, "expected_spot_price")
    if spot is None and "spot_price" not in series:
        mend = "Give each period `expected_spot_price`, or each scenario `spot_price`."
        raise InvalidInput(
            "A contract needs the price of a shortfall.", field="expected_spot_price", mend=mend
        )
    return weights @ series["spot_price"] if spot is None else spot


def _certain_view(up: Array, down: Array) -> ImbalanceForecast:
    """Bids read only the expected penalties, so the directions' chances are left even."""
    third = np.full(len(up), 1 / 3)
    return ImbalanceForecast(
        p_up=third, p_down=third, p_none=third, expected_up_penalty=up, expected_down_penalty=down, trust=1.0
    )
