"""The same days with and without more wind: past days adjusted (Olsson's W1), or simulated ones (W2)."""

from dataclasses import dataclass

import numpy as np

from services.errors import InvalidInput
from services.market import Array
from services.studies.balancing.models.demand_by_period import DemandByPeriod
from services.studies.balancing.models.market_model import MarketModel
from services.studies.balancing.models.prices_coupled import CoupledPrices
from services.studies.balancing.models.spot_from_demand import demand_series, net_demand
from services.studies.balancing.models.timeline import Timeline, complete_runs

_MARKET = ("spot_price", "up_volume", "down_volume", "up_price", "down_price")


@dataclass(frozen=True)
class WindEffect:
    before: dict[str, Array]
    """Series (paths, periods) by name. A path differs from its twin in `after` by the wind alone."""
    after: dict[str, Array]
    share_below_seen: float
    """Of periods whose net demand falls below any in the history, where the spot price falls no further."""
    wind: Array | None = None
    """For adjusted past days, the wind that blew in them, in MW."""


def simulate_added_wind(
    model: MarketModel, future: Timeline, count: int, seed: int, growth: float
) -> WindEffect:
    """`growth` is the added capacity as a share of today's."""
    before, after = (model.simulate(future, count, seed, each) for each in (0.0, growth))
    return WindEffect(before, after, _share_below_seen(model, model.net_demand(future, count, seed, growth)))


def adjust_history(model: MarketModel, periods: int, growth: float) -> WindEffect:
    """Each complete past day as a path of so many periods. Real prices move by what the models' prices do."""
    past, spot_model, demand_model = model.past, model.spot, model.demand
    assert spot_model is not None
    assert isinstance(demand_model, DemandByPeriod)
    demand = net_demand(past, demand_series(past))
    known = demand_model.known & np.isfinite([demand, *map(past.get, _MARKET)]).all(axis=0)
    starts = complete_runs(known, periods)
    days = starts[past.clock[starts] == 0][:, None] + np.arange(periods)
    if not len(days):
        cause = "No past day has prices, volumes, load, wind and its forecast without a gap."
        raise InvalidInput(cause, field="history_days", mend="Fill the gaps, or raise `history_days`.")
    before = {name: past.get(name)[days] for name in _MARKET}
    new_demand = demand[days] - growth * past.get(past.expected("wind"))[days]
    spot = spot_model.shifted(before["spot_price"], past.clock[days], demand[days], new_demand)
    up, down = demand_model.volumes(days, growth)
    after = {"spot_price": spot, "up_volume": up, "down_volume": down}
    (old_volume, old_premiums), (new_volume, new_premiums) = (
        _modelled(model, case) for case in (before, after)
    )
    for side, (name, sign) in enumerate((("up_price", 1), ("down_price", -1))):
        premium = sign * (before[name] - before["spot_price"])
        moved = np.maximum(premium + new_premiums[side] - old_premiums[side], np.minimum(premium, 0))
        has_ended = (sign * old_volume > 0) & (sign * new_volume <= 0)
        after[name] = spot + sign * np.where(has_ended, 0, moved)
    return WindEffect(before, after, _share_below_seen(model, new_demand), past.get("wind")[days])


def _modelled(model: MarketModel, case: dict[str, Array]) -> tuple[Array, tuple[Array, Array]]:
    """The net volume, and the up and down premiums that the price model gives it."""
    spot, volume = case["spot_price"], case["up_volume"] - case["down_volume"]
    # The real prices already hold the premiums that other areas set, so only the curves are wanted.
    curves = model.prices.curves if isinstance(model.prices, CoupledPrices) else None
    up, down = (curves or model.prices).simulate(spot, volume, np.random.default_rng(0))
    return volume, (up - spot, spot - down)


def _share_below_seen(model: MarketModel, demand: Array) -> float:
    assert model.spot is not None
    return float(np.mean(demand < model.spot.demand_range_mw[0]))
