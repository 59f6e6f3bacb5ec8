"""An order as the curves and blocks that Nord Pool's Auction API takes. Nothing of the auction is guessed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel

from services.bidding.models import sale_curve
from services.bidding.orders import Order, OrderPeriod, points
from services.errors import InvalidInput
from services.market import AUCTIONS, Area, Auction, Rules, instant, moment, stamp, within_calendar
from services.notices import Notice

_LARGEST_BLOCK_MW = 900
_SAME_GATE = timedelta(minutes=5)

_Name = Annotated[str, Field(min_length=1, max_length=200)]
_Instant = Annotated[
    datetime, AfterValidator(lambda at: within_calendar(at if at.tzinfo else at.replace(tzinfo=UTC)))
]
_Price = Annotated[float, Field(ge=-1e9, le=1e9)]


class _FromNordPool(BaseModel):
    """Fields that Gatebid does not read are ignored, so that the object can be handed over whole."""

    model_config = ConfigDict(alias_generator=to_camel, allow_inf_nan=False)


class NordPoolContract(_FromNordPool):
    """One period that the auction trades."""

    id: _Name
    delivery_start: _Instant
    delivery_end: _Instant


class NordPoolAreaContracts(_FromNordPool):
    """One area's contracts, in an auction whose areas have periods of several lengths."""

    area_code: _Name
    contracts: list[NordPoolContract]


class NordPoolCurrency(_FromNordPool):
    """The auction's price limits in one currency."""

    currency_code: _Name
    min_price: _Price
    max_price: _Price


class NordPoolPortfolio(_FromNordPool):
    """A portfolio that the caller can trade with."""

    name: _Name
    currency: _Name | None = None


class NordPoolAuction(_FromNordPool):
    """The auction object, as Nord Pool's API gives it."""

    id: _Name
    close_for_bidding: _Instant | None = None
    contracts: list[NordPoolContract | NordPoolAreaContracts]
    currencies: list[NordPoolCurrency] = []
    portfolios: list[NordPoolPortfolio] = []


@dataclass(frozen=True)
class NordPoolForms:
    """The `curves` of a curve order and the `blocks` of a block order."""

    curves: list[dict[str, Any]]
    blocks: list[dict[str, Any]]
    notices: list[Notice]


def nord_pool_curves(order: Order, contract_ids: Sequence[str]) -> list[dict[str, Any]]:
    """Contract ids come from the auction, one for each period in order."""
    periods = order.periods
    if order.market == "balancing" or order.blocks:
        mend = (
            "POST the auction object to this path for a day-ahead order with blocks, or use the plain order."
        )
        raise InvalidInput(
            "A curve order holds neither blocks nor balancing bids.", field="market", mend=mend
        )
    if len(contract_ids) != len(periods) or len(set(contract_ids)) != len(periods):
        cause = f"The order has {len(periods)} periods, which need as many different contract ids."
        mend = f"Give the auction's id for each period, in order from {periods[0].start}."
        raise InvalidInput(cause, field="contract_ids", mend=mend)
    return [
        {"contractId": contract, "curvePoints": period.points}
        for contract, period in zip(contract_ids, periods, strict=True)
    ]


def nord_pool_forms(
    order: Order, given: NordPoolAuction, area: Area, *, area_code: str, portfolio: str
) -> NordPoolForms:
    """The order on the auction's own contracts, and within its limits in the order's currency."""
    if (auction := AUCTIONS.get(order.market or "day_ahead")) is None:
        raise InvalidInput("Nord Pool takes no balancing bids.", field="market", mend="Use the plain order.")
    contracts = _contracts_by_period(order, given, area_code)
    _check_portfolio(given, portfolio, order.currency)
    rules, notices = _limits(order, given, auction.rules(area, order.day))
    notices += _gate_notices(order, given, auction, area)
    periods = [_within(period, rules) for period in order.periods]
    curves = [
        {"contractId": contract, "curvePoints": period.points}
        for period, own in zip(periods, contracts, strict=True)
        for contract in own
    ]
    blocks = []
    linked = [
        (block, len(together) > 1, place)
        for together in order.block_groups()
        for place, block in enumerate(together)
    ]
    for number, (block, is_spread, place_in_spread) in enumerate(linked, 1):
        if not periods[0].points[0]["price"] <= block["price"] <= periods[0].points[-1]["price"]:
            cause = f"A block's price of {block['price']:g} is outside the auction's limits."
            mend = "Set the area's `price_floor` and `price_cap` to the auction's, and solve the bid again."
            raise InvalidInput(cause, field="auction.currencies", mend=mend)
        if abs(block["volume"]) > _LARGEST_BLOCK_MW:
            said = f"A block has over {_LARGEST_BLOCK_MW} MW, which the exchange may refuse."
            notices.append(Notice.warning("block_too_large", said))
        inside = [
            contract for place in np.flatnonzero(order.periods_of(block)) for contract in contracts[place]
        ]
        blocks.append(
            {
                "name": f"Block{number}",
                "price": block["price"],
                "minimumAcceptanceRatio": 1.0,
                "periods": [{"contractId": contract, "volume": block["volume"]} for contract in inside],
                "linkedTo": f"Block{number - 1 if place_in_spread else number + 1}" if is_spread else None,
                "exclusiveGroup": None,
                "isSpreadBlock": is_spread,
            }
        )
    notices += [
        each for each in order.notices if not (given.currencies and each.code == "price_limits_assumed")
    ]
    return NordPoolForms(curves, blocks, notices)


def _contracts_by_period(order: Order, given: NordPoolAuction, area_code: str) -> list[list[str]]:
    """Each period's own contract, or else the shorter ones that fill it, which then share its curve."""
    offered = [each for each in given.contracts if isinstance(each, NordPoolContract)]
    groups = [each for each in given.contracts if isinstance(each, NordPoolAreaContracts)]
    offered += [contract for group in groups if group.area_code == area_code for contract in group.contracts]
    if groups and not offered:
        mend = f"Give one of {', '.join(group.area_code for group in groups[:30])}."
        raise InvalidInput(f"The auction has no contracts for {area_code!r}.", field="area_code", mend=mend)
    ends: dict[str, dict[str, str]] = {}
    for contract in offered:
        start, end = stamp(instant(contract.delivery_start)), stamp(instant(contract.delivery_end))
        if ends.setdefault(start, {}).setdefault(end, contract.id) != contract.id:
            cause = f"The auction has two contracts from {start} to {end}."
            raise InvalidInput(cause, field="auction.contracts", mend="Hand over one area's contracts.")
    found = []
    for period in order.periods:
        own, reached = [], period.start
        while reached < period.end:
            if not (fitting := [end for end in ends.get(reached, ()) if reached < end <= period.end]):
                cause = f"The auction has no contract from {reached} that ends by {period.end}."
                mend = (
                    f"Hand over the auction for {order.day}. If it trades hours, ask for `resolution=PT1H`."
                )
                raise InvalidInput(cause, field="auction.contracts", mend=mend)
            own.append(ends[reached][max(fitting)])
            reached = max(fitting)
        found.append(own)
    if len({contract for own in found for contract in own}) < sum(map(len, found)):
        cause = "Two of the auction's periods have the same contract id."
        raise InvalidInput(cause, field="auction.contracts", mend="Hand over the auction object unchanged.")
    return found


def _check_portfolio(given: NordPoolAuction, name: str, currency: str) -> None:
    currencies = {portfolio.name: portfolio.currency for portfolio in given.portfolios}
    if currencies and name not in currencies:
        mend = f"Give one of {', '.join(list(currencies)[:30])}."
        raise InvalidInput(f"The auction has no portfolio {name!r}.", field="portfolio", mend=mend)
    if currencies.get(name) not in (None, currency):
        cause = f"The portfolio trades in {currencies[name]}, and the order's prices are in {currency}."
        raise InvalidInput(cause, field="portfolio", mend=f"Use a portfolio in {currency}.")


def _limits(order: Order, given: NordPoolAuction, rules: Rules) -> tuple[Rules, list[Notice]]:
    first = order.periods[0].points
    own = floor, cap = first[0]["price"], first[-1]["price"]
    notices = []
    if not given.currencies:
        said = "The auction has no `currencies`, so the area's price limits stand. Check them."
        notices.append(Notice.warning("auction_limits_unknown", said))
    elif real := next((each for each in given.currencies if each.currency_code == order.currency), None):
        floor, cap = real.min_price, real.max_price
    else:
        cause = f"The auction has no limits in {order.currency}, the currency of the order."
        raise InvalidInput(cause, field="auction.currencies", mend="Use an area in one of its currencies.")
    if cap - floor < rules.tick:
        cause = "The auction's `maxPrice` is not above its `minPrice`."
        raise InvalidInput(cause, field="auction.currencies", mend="Hand over the auction object unchanged.")
    if (floor, cap) != own:
        said = (
            f"The curves end at the auction's limits of {floor:g} and {cap:g}, and not at the area's "
            f"{own[0]:g} and {own[1]:g}. Between the limits that they share, they trade the same."
        )
        notices.append(Notice.info("auction_limits_taken", said))
    return replace(rules, price_floor=floor, price_cap=cap), notices


def _within(period: OrderPeriod, rules: Rules) -> OrderPeriod:
    """The same curve, cut off at limits that are narrower and continued flat to those that are wider."""
    curve, floor, cap = period.curve, rules.price_floor, rules.price_cap
    if (curve.price[0], curve.price[-1]) == (floor, cap):
        return period
    prices = np.r_[floor, curve.price[(curve.price > floor) & (curve.price < cap)], cap]
    return replace(period, points=points(sale_curve(prices, curve.sold_at(prices), rules)))


def _gate_notices(order: Order, given: NordPoolAuction, auction: Auction, area: Area) -> list[Notice]:
    """A day's auctions trade the same periods, so only the gate tells one's object from another's."""
    if (closes := given.close_for_bidding) is None:
        return []
    gates = {each.name: moment(each.gate_closure(area, order.day)) for each in AUCTIONS.values()}
    alike = [name for name, gate in gates.items() if abs(gate - closes) <= _SAME_GATE]
    if alike and auction.name not in alike:
        cause = f"This auction closes when `{alike[0]}` does, and the order is for `{auction.name}`."
        raise InvalidInput(
            cause, field="market", mend=f"Give `market={alike[0]}`, or hand over the other auction."
        )
    said = f"The auction closes at {stamp(instant(closes))}, and not at the area's gate. Check it."
    return [] if alike else [Notice.warning("auction_gate_differs", said)]
