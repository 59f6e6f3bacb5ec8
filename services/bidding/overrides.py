"""Checking the volumes that a desk enters, and putting them in place of Gatebid's in an order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from services import store
from services.bidding.decisions import OverriddenPeriod, Override
from services.bidding.models import Curve, price_limits, sale_curve, stepped_curve
from services.bidding.orders import Order, OrderPeriod, points
from services.bidding.tradable import Tradable
from services.engine import AnswerRequest, kind_of, standing_warnings
from services.errors import InvalidInput
from services.market import Rules, instant, stamp
from services.notices import Notice


@dataclass(frozen=True)
class WantedVolume:
    """One row of an override, as the desk enters it."""

    start: datetime
    bid_mw: float
    end: datetime | None = None
    """None is the end of the period that begins at `start`."""
    limit_price: float | None = None


def checked_periods(
    connection: store.Connection, asked: AnswerRequest, wanted: Sequence[WantedVolume], tradable: Tradable
) -> list[OverriddenPeriod]:
    """The rows, period by period. It refuses any that the exchange would, or that cannot be delivered."""
    asset, day, auction = asked.owner, asked.day, asked.auction
    assert asset is not None
    assert day is not None
    rules, rows = auction.rules(asset.area, day), dict[int, WantedVolume]()
    for row, volume in enumerate(wanted, 1):
        _check_terms(volume, rules, row)
        for number in _periods_of(volume, tradable, row):
            if number in rows:
                cause = f"The period at {tradable.starts[number]} is given twice."
                raise InvalidInput(cause, field="start", row=row, mend="Give each period once.")
            _check_deliverable(volume.bid_mw, tradable, number, row)
            rows[number] = volume

    sales = np.zeros(len(tradable.starts))
    sales[list(rows)] = [max(volume.bid_mw, 0.0) for volume in rows.values()]
    costs, parts = kind_of(asset).sale_steps(connection, asset, auction, day, sales)

    def steps(number: int, volume: WantedVolume) -> list[tuple[float, float]]:
        if volume.limit_price is not None:
            return [(volume.limit_price, volume.bid_mw)]
        return list(zip(costs.tolist(), parts[:, number].tolist(), strict=True)) if volume.bid_mw > 0 else []

    return [
        OverriddenPeriod(
            tradable.starts[number],
            tradable.ends[number],
            volume.bid_mw,
            steps(number, volume),
            volume.limit_price,
        )
        for number, volume in sorted(rows.items())
    ]


def _check_terms(volume: WantedVolume, rules: Rules, row: int) -> None:
    floor, cap = price_limits(rules)
    if not _is_multiple(volume.bid_mw, rules.lot_mw):
        cause = f"{volume.bid_mw:.10g} MW is not a whole number of lots."
        raise InvalidInput(cause, field="bid_mw", row=row, mend=f"Give a multiple of {rules.lot_mw:g} MW.")
    price = volume.limit_price
    if price is not None and not (floor < price < cap and _is_multiple(price, rules.tick)):
        mend = f"Give a multiple of {rules.tick:g} above {floor:g} and below {cap:g}."
        raise InvalidInput(
            f"The auction has no limit price {price:.10g}.", field="limit_price", row=row, mend=mend
        )


def _is_multiple(value: float, unit: float) -> bool:
    return abs(value / unit - round(value / unit)) < 1e-6


def _periods_of(volume: WantedVolume, tradable: Tradable, row: int) -> range:
    def find(field: str, time: datetime, edges: list[str]) -> int:
        if time.microsecond or (text := stamp(instant(time))) not in edges:
            cause = f"None of the auction's periods has the {field} {time.isoformat()}."
            mend = f"Give one of {edges[0]}, {edges[1]} and so on to {edges[-1]}."
            raise InvalidInput(cause, field=field, row=row, mend=mend)
        return edges.index(text)

    first = find("start", volume.start, tradable.starts)
    last = first if volume.end is None else find("end", volume.end, tradable.ends)
    if last < first:
        raise InvalidInput("`end` is not after `start`.", field="end", row=row, mend="Give a later `end`.")
    return range(first, last + 1)


def _check_deliverable(bid_mw: float, tradable: Tradable, number: int, row: int) -> None:
    least, most, committed = (
        mw[number] for mw in (tradable.least_mw, tradable.most_mw, tradable.committed_mw)
    )
    if not least - 1e-6 <= bid_mw <= most + 1e-6:
        beside = f", beside the {committed:g} MW that are committed" if committed else ""
        cause = f"{bid_mw:g} MW at {tradable.starts[number]} is outside what is available{beside}."
        mend = f"Give from {least:g} to {most:g} MW, or fix the asset's `available` or its capacity first."
        raise InvalidInput(cause, field="bid_mw", row=row, mend=mend)


def overridden(
    suggested: Order | None, override: Override, asked: AnswerRequest, tradable: Tradable
) -> Order:
    """The order with the desk's volumes. Without a `suggested` one, the other periods trade nothing."""
    assert asked.owner is not None
    assert asked.day is not None
    rules = asked.auction.rules(asked.owner.area, asked.day)
    order = suggested or _empty_order(asked, tradable, rules)
    # The limits that the order was served with hold, whatever the area's settings have become.
    served = order.periods[0].points
    rules = replace(rules, price_floor=served[0]["price"], price_cap=served[-1]["price"])
    limits = dict(zip(tradable.starts, zip(tradable.least_mw, tradable.most_mw, strict=True), strict=True))
    periods, replaced, cut, unfit = [], list[str](), list[str](), list[str]()
    for period in order.periods:
        inside = [each for each in override.periods if each.start < period.end and period.start < each.end]
        if inside and _fills(inside, period):
            bounds = np.array([limits.get(each.start) or limits[period.start] for each in inside])
            least, most = float(bounds[:, 0].max()), float(bounds[:, 1].min())
            curve, bid_mw = _curve(inside[0], rules), min(max(inside[0].bid_mw, least), most)
            within = Curve(curve.price, curve.volume.clip(-most, -least) + 0.0)
            period = replace(period, points=points(within), bid_mw=bid_mw + 0.0)
            replaced.append(period.start)
            cut += [period.start] * (abs(bid_mw - inside[0].bid_mw) > 1e-6)
        elif inside:
            unfit.append(period.start)
        periods.append(period)

    changed = replace(order, periods=periods).without_blocks_in(replaced)
    said = f"{override.author} has overridden {len(replaced)} of {len(periods)} periods: {override.reason}"
    notices = [Notice.info("overridden", said, periods=replaced)]
    notices += [_outranked(notice, replaced, len(periods)) for notice in order.notices]
    if suggested is None and len(replaced) < len(periods):
        left = [period.start for period in periods if period.start not in replaced]
        said = f"There is no bid, so {len(left)} periods trade nothing. Override them too, or fix the bid."
        notices.append(Notice.blocking("override_incomplete", said, periods=left))
    if cut:
        said = (
            f"The override is cut to what has since become available in {len(cut)} periods. Enter it again."
        )
        notices.append(Notice.blocking("override_cut", said, periods=cut))
    if unfit:
        said = (
            f"The override covers a part of {len(unfit)} of this order's periods, and is not used there. "
            "Leave out `resolution`, or override whole periods."
        )
        notices.append(Notice.blocking("override_not_applied", said, periods=unfit))
    if dropped := len(order.blocks or ()) - len(changed.blocks or ()):
        said = f"{dropped} block orders reached into the override, and are left out in all their periods."
        notices.append(Notice.warning("override_drops_blocks", said))
    return replace(changed, notices=notices, overridden=replaced)


def _fills(inside: list[OverriddenPeriod], period: OrderPeriod) -> bool:
    """Whether these give all of the order's period, which can be longer than the auction's, one volume."""
    edges = [inside[0].start, *(each.end for each in inside)]
    return (
        edges[0] <= period.start
        and period.end <= edges[-1]
        and [each.start for each in inside] == edges[:-1]
        and len({(each.bid_mw, each.limit_price) for each in inside}) == 1
    )


def _curve(period: OverriddenPeriod, rules: Rules) -> Curve:
    if not period.steps:
        return sale_curve(np.zeros(1), np.array([period.bid_mw]), rules)
    prices, volumes = np.array(period.steps).T
    if period.limit_price is None:
        return stepped_curve(volumes, prices, rules)
    # The whole volume trades at the limit itself, so the ramp lies on its far side.
    if period.bid_mw > 0:
        return sale_curve(prices + np.array([-rules.tick, 0.0]), np.r_[0.0, volumes], rules)
    return sale_curve(prices + np.array([0.0, rules.tick]), np.r_[volumes, 0.0], rules)


def _empty_order(asked: AnswerRequest, tradable: Tradable, rules: Rules) -> Order:
    assert asked.owner is not None
    assert asked.day is not None
    nothing, is_intraday = points(sale_curve(np.zeros(1), np.zeros(1), rules)), asked.auction.is_intraday
    rows = zip(tradable.starts, tradable.ends, tradable.committed_mw.tolist(), strict=True)
    return Order(
        day=asked.day,
        origin="live",
        currency=asked.owner.area.currency,
        periods=[
            OrderPeriod(start, end, nothing, 0.0, held if is_intraday else None) for start, end, held in rows
        ],
        notices=standing_warnings(asked.owner),
        market=asked.auction.name if is_intraday else None,
    )


def _outranked(notice: Notice, replaced: list[str], periods: int) -> Notice:
    """A fault of Gatebid's volumes no longer blocks once the desk has replaced all that it concerns."""
    is_covered = set(notice.periods) <= set(replaced) if notice.periods else len(replaced) == periods
    if notice.severity != "blocking" or not is_covered:
        return notice
    return notice.reworded(f"{notice.message} The override replaces these volumes.", severity="warning")
