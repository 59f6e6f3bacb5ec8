"""The day-ahead bid for uncertain production. docs/bids.md derives it."""

from dataclasses import dataclass, replace

import numpy as np

from services.bidding.models.bands import Band, whole_lots
from services.bidding.models.cvar import Outcome, least_risk_bid, trusted_band
from services.bidding.models.exposure import Exposure, Risk
from services.bidding.models.merit_order import MeritOrder
from services.bidding.models.mixture import Mixture
from services.bidding.models.own_weight import best_volume, trusted_spread
from services.bidding.models.request import BidRequest, check_request
from services.engine.models import Distribution, ImbalanceForecast, ProductionForecast
from services.errors import InvalidInput
from services.forecasting.models import ResponseForecast
from services.market import RESOLUTION_MINUTES, Array, AssetSettings, DeliveryDay, Rules, stamps, unit_costs
from services.notices import Notice
from services.scenarios.models import Paths

_DUST_MW = 1e-9
_LITTLE_TRUST = ("short_imbalance_history", "trust_being_earned")


@dataclass(frozen=True)
class Bid:
    """Arrays have one entry for each period of `day`, which is at the bid's resolution."""

    day: DeliveryDay
    quantile: Array
    """The level that the strategy chose, or the bid's own level where a band moved it."""
    bid_mw: Array
    point_forecast_mw: Array
    expected_up_penalty: Array
    expected_down_penalty: Array
    trust: float
    """The imbalance forecast's, and zero without one."""
    deviation_band: float | None
    """The asset's, as a share of capacity, where the day's settlement makes it apply."""
    warnings: list[Notice]
    risk: Risk | None = None
    """Where it was asked for and there are scenarios."""
    solver: Outcome | None = None
    price_response: float | None = None
    """What a price maker, or a recommended bid that knows its own weight, assumed."""


def make_bid(
    request: BidRequest,
    *,
    day: DeliveryDay,
    rules: Rules,
    asset: AssetSettings,
    production: ProductionForecast,
    imbalance: ImbalanceForecast | None,
    paths: Paths | None = None,
    response: ResponseForecast | None = None,
    merit_order: MeritOrder | None = None,
    fitting_paths: Paths | None = None,
) -> Bid:
    """The bid for `day`, which like the forecasts and paths is at the auction's resolution.

    A price maker uses the area's `response`, unless the asset's settings have their own.
    Risk is that of the order which `merit_order` makes of the bid. Without one, it is sold at any price.
    A `cvar` bid is the optimum on `paths`, which suits scenarios that are the whole truth. Drawn paths are
    not: given a second draw as `fitting_paths`, it is fitted to those as far as `trust` allows.
    """
    check_request(request)
    price_response = _price_response(asset, response) if request.price_maker else None
    bid_day = _bid_day(request, day, rules)
    size = bid_day.minutes // day.minutes
    distribution = production.distribution if size == 1 else Mixture(production.distribution, size)
    by_period = np.zeros((3, len(day)))
    by_period[0] = production.supplied
    if imbalance is not None:
        by_period[1:] = imbalance.expected_up_penalty, imbalance.expected_down_penalty
    point, up_penalty, down_penalty = by_period.reshape(3, -1, size).mean(axis=2)

    warnings = list(production.warnings)
    trust = 0.0 if imbalance is None else imbalance.trust
    level = half = np.full(len(bid_day), 0.5)
    costs = _with_price_gap(rules, imbalance)
    if request.strategy == "point":
        level = distribution.level(point)
    elif request.strategy == "recommended":
        level = _trusted_level(costs, trust, up_penalty=up_penalty, down_penalty=down_penalty)
        said = imbalance.warnings if imbalance else []
        # A short history weakens the imbalance forecast, but only makes the bid more cautious.
        reasons = (notice for notice in said if Notice.read(notice).code in _LITTLE_TRUST)
        warnings += [Notice.info("trust_being_earned", str(reason)) for reason in reasons]
    elif request.strategy != "cvar":
        level = least_cost_level(costs, up_penalty=up_penalty, down_penalty=down_penalty)
        if imbalance is None:
            message = "There is no imbalance forecast for this day, so the bid aims at the median."
            warnings.append(Notice.warning("no_imbalance_forecast", message))
    level, own_band = _constrained(request, level, point, distribution)
    aim = point if request.strategy == "point" else distribution.quantile(level)
    centre = median = distribution.quantile(half)
    if request.strategy == "recommended" and rules.settlement == "single" and asset.price_response:
        price_response, (spread, trust) = asset.price_response, trusted_spread(imbalance, len(day))
        centre, spread = np.array([production.distribution.mean(), spread]).reshape(2, -1, size).mean(axis=2)
        aim = best_volume(distribution, centre, spread, response=price_response, fee=costs.imbalance_fee)
        level = distribution.level(aim)

    capacity = asset.capacity_on(day.date)
    most = np.full(len(day), capacity) if production.available is None else production.available
    # One volume for several periods must fit the tightest of them.
    bands = [Band(0.0, np.minimum(most, capacity).reshape(-1, size).min(axis=1))]
    deviation_band = asset.deviation_band if rules.settlement == "single" else None
    if deviation_band is not None and request.strategy != "point":
        usable = trust if request.strategy == "recommended" else 1.0
        reach = deviation_band * capacity
        allowed = Band(median - reach, median + reach).within(bands[-1])
        bands += [allowed, Band(centre - usable * reach, centre + usable * reach).within(allowed)]
    if own_band is not None:
        bands.append(own_band.within(bands[-1]))
    volume = bands[-1].clip(aim)
    bid_mw = whole_lots(volume, rules.lot_mw, bands)
    moved = np.abs(volume - aim) > _DUST_MW

    risk = solver = None
    if request.needs_paths:
        warnings += [warning for warning in (paths.warnings if paths else []) if warning not in warnings]
        exposure = Exposure.of(paths, day, rules, price_response or 0.0, production.point, merit_order)
        if exposure is None:
            lacking = "the bid aims at the median" if request.strategy == "cvar" else "the risk is unknown"
            message = f"There are no scenarios of spot and balancing prices for this day, so {lacking}."
            warnings.append(Notice.warning("no_scenarios", message))
        else:
            if request.strategy == "cvar":
                fitted = Exposure.of(
                    fitting_paths, day, rules, price_response or 0.0, production.point, merit_order
                )
                room = _room(fitted or exposure, bands, len(bid_day), rules.lot_mw)
                if fitted is not None:
                    trusted = trusted_band(distribution.quantile, len(bid_day), trust).within(room)
                    room = Band(*(whole_lots(np.asarray(edge), rules.lot_mw, [room]) for edge in trusted))
                    if trust == 0:
                        message = "The imbalance model has earned no trust yet, so `cvar` bids the median."
                        warnings.append(Notice.info("cvar_without_trust", message))
                bid_mw, solver = least_risk_bid(request, fitted or exposure, room, bid_mw, rules.lot_mw)
                moved[:] = True
            risk = exposure.risk(bid_mw, request.alpha)
    if solver is not None and solver.status == "time_limit":
        message = f"The time limit ended the search: a bid better by up to {solver.gap:.2f} may exist."
        warnings.append(Notice.warning("bid_time_limit", message))
    if response is not None and price_response and asset.price_response is None:
        shift = np.abs(np.repeat(bid_mw, size) - production.point)
        if (shift > 2 * response.regulation_spread_mw).any():
            message = "The bid moves the system by more than its usual range of regulation."
            warnings.append(Notice.warning("bid_moves_system", message))
    if moved.any():
        level = np.where(moved, distribution.level(bid_mw), level)

    if own_band is not None and (outside := np.abs(own_band.clip(volume) - volume) > _DUST_MW).any():
        message = (
            f"In {outside.sum()} of {len(bid_day)} periods the band about the point forecast lies outside "
            "the asset's deviation band or what is available, so the bid leaves it."
        )
        warnings.append(Notice.warning("band_left", message, periods=stamps(bid_day.starts[outside])))
    if capacity < rules.lot_mw:
        message = f"The capacity is less than one lot of {rules.lot_mw:g} MW, so nothing can be bid."
        warnings.append(Notice.warning("capacity_below_lot", message))
    return Bid(
        bid_day,
        level,
        bid_mw,
        point,
        up_penalty,
        down_penalty,
        trust,
        deviation_band,
        warnings,
        risk,
        solver,
        price_response,
    )


def risk_of(
    bid: Bid,
    paths: Paths,
    *,
    day: DeliveryDay,
    rules: Rules,
    alpha: float = 0.05,
    merit_order: MeritOrder | None = None,
) -> Risk | None:
    """A price taker's risk on any paths of the auction's `day`. None if they lack prices or production."""
    exposure = Exposure.of(paths, day, rules, merit_order=merit_order)
    return None if exposure is None else exposure.risk(bid.bid_mw, alpha)


def _with_price_gap(rules: Rules, imbalance: ImbalanceForecast | None) -> Rules:
    """Where the two sides' prices can differ, either side loses half of the gap, as it would a fee."""
    if imbalance is None or rules.settlement != "single":
        return rules
    return replace(rules, imbalance_fee=rules.imbalance_fee + imbalance.expected_price_gap / 2)


def _price_response(asset: AssetSettings, response: ResponseForecast | None) -> float:
    if asset.price_response is not None:
        return asset.price_response
    if response is None or not response.estimated:
        raise InvalidInput(
            "Nothing says how far this asset's imbalance moves the balancing price.",
            field="price_maker",
            mend="Post a week of the area's `up_volume` and `down_volume` along with its prices, "
            "or set the asset's `price_response`.",
        )
    return float(response.price_response[0])


def _room(exposure: Exposure, bands: list[Band], periods: int, lot_mw: float) -> Band:
    """The whole lots that the bands allow, short of volumes that every path rules out."""
    production = exposure.production.reshape(len(exposure.production), periods, -1)
    low, high = np.round(np.array([production.min(axis=(0, 2)), production.max(axis=(0, 2))]) / lot_mw, 6)
    possible = Band(np.floor(low) * lot_mw, np.ceil(high) * lot_mw).within(bands[-1])
    return Band(*(whole_lots(np.asarray(edge), lot_mw, bands) for edge in possible))


def least_cost_level(rules: Rules, *, up_penalty: Array, down_penalty: Array) -> Array:
    """The newsvendor's level, surplus cost / (surplus cost + deficit cost), within 0 to 1.

    Under one price with no fee the two costs cancel, and the surplus cost's sign gives 0, 0.5 or 1.
    """
    deficit_cost, surplus_cost = unit_costs(rules, up_penalty=up_penalty, down_penalty=down_penalty)
    total = deficit_cost + surplus_cost
    by_sign = (1 + np.sign(surplus_cost)) / 2
    return np.divide(Band(0.0, total).clip(surplus_cost), total, out=by_sign, where=total > 0)


def _trusted_level(rules: Rules, trust: float, *, up_penalty: Array, down_penalty: Array) -> Array:
    """The least-cost level if only the share `trust` of the gap between the penalties is real.

    The fee is certain, so it counts in full against the part that is believed.
    """
    mean, believed = (down_penalty + up_penalty) / 2, trust * (down_penalty - up_penalty) / 2
    return least_cost_level(rules, up_penalty=mean - believed, down_penalty=mean + believed)


def _constrained(
    request: BidRequest, level: Array, point: Array, distribution: Distribution | Mixture
) -> tuple[Array, Band | None]:
    """The level and the volumes that the request's band about the point forecast allows."""
    if request.value_band is not None:
        return level, Band(point * (1 - request.value_band), point * (1 + request.value_band))
    if request.probability_band is not None:
        centre = distribution.level(point)
        low = np.maximum(centre - request.probability_band, 0.0)
        high = np.minimum(centre + request.probability_band, 1.0)
        return np.clip(level, low, high), Band(distribution.quantile(low), distribution.quantile(high))
    return level, None


def _bid_day(request: BidRequest, day: DeliveryDay, rules: Rules) -> DeliveryDay:
    minutes = RESOLUTION_MINUTES[request.resolution] if request.resolution else day.minutes
    if minutes == day.minutes:
        return day
    # The second case is a clock that changes by half an hour.
    if minutes < day.minutes or len(day) * day.minutes % minutes:
        raise InvalidInput(
            f"The auction for {day.date} trades {len(day)} periods of {day.minutes} minutes, "
            f"which make no bid at {request.resolution}.",
            field="resolution",
            mend=f"Leave `resolution` out, or ask for {rules.resolution}.",
        )
    return replace(day, minutes=minutes)
