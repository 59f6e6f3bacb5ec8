"""The backtest of a wind farm, a solar park or a portfolio of them."""

from collections.abc import Sequence
from datetime import date, datetime
from functools import partial

import numpy as np

from services import store
from services.errors import InvalidInput, NoForecast
from services.evaluation.backtest.ledger import Ledger
from services.evaluation.settling import SETTLEMENT_PRICES, DayOutcome
from services.forecasting import History
from services.market import LONGEST_VALUE, instant
from services.pipeline import BidChoice, ReplayedBids, standing_warnings

_POINT = "production_forecast"
_REACH_BACK = np.timedelta64(LONGEST_VALUE)


def load_history(
    connection: store.Connection,
    owner: store.Owner,
    owner_id: int,
    days: Sequence[date],
    names: Sequence[str],
) -> History:
    """The values of `owner_id` for these days of `owner`'s calendar."""
    span = owner.area.day(days[0]).edges[0] - _REACH_BACK, owner.area.day(days[-1]).edges[-1]
    loaded = store.load_values(connection, owner_id, *span, names)
    return History({name: values[values.end > span[0] + _REACH_BACK] for name, values in loaded.items()})


def replay_plant(
    connection: store.Connection,
    owner: store.Owner,
    days: Sequence[date],
    choices: Sequence[BidChoice],
    now: datetime,
    report: store.Report,
) -> Ledger:
    """Bids rest on what was known at their gate, and settle on the latest outcomes."""
    area, latest, ledger = owner.area, instant(now), Ledger()
    prices = load_history(connection, owner, owner.area_id, days, SETTLEMENT_PRICES)
    plants = {
        plant.name: load_history(connection, owner, plant.id, days, ["production", _POINT])
        for plant in store.members_of(connection, owner) or [owner]
    }
    supplying = [history for history in plants.values() if _POINT in history.names]
    if without := [name for name, history in plants.items() if _POINT not in history.names]:
        ledger.notes.append(
            f"No `{_POINT}` was posted for {', '.join(without)}, so the point forecast to beat is the mean "
            "of Gatebid's own distribution."
        )
    if any(choice.price_maker for choice in choices):
        ledger.notes.append("A price maker's bids are settled at the real prices, which they did not move.")
    replayed = ReplayedBids(connection, owner, [BidChoice(strategy="point"), *choices], now)
    standing = standing_warnings(owner)
    for number, day in enumerate(days):
        report(number / len(days))
        grid, gate = area.day(day), area.gate_closure(day)
        production = np.sum([each.values("production", grid, latest) for each in plants.values()], axis=0)
        outcome = DayOutcome.of(
            grid, area.rules(day), production, partial(prices.values, day=grid, as_of=latest)
        )
        unmeasured, known = int(np.isnan(production).sum()), int(outcome.counted.sum())
        # Where the desk's forecast has a hole, the bid's point forecast is ours, and no fair rival.
        outcome = outcome.shared_by(production, *(each.values(_POINT, grid, gate) for each in supplying))
        counted = int(outcome.counted.sum())
        try:
            bids = replayed.bids(day) if counted else []
        except (NoForecast, InvalidInput) as refusal:
            if isinstance(refusal, InvalidInput) and refusal.field != "price_maker":
                raise
            bids, counted = [], 0
            ledger.warn_of_day([refusal.cause.replace(str(day), "the day")])
        ledger.periods.update(
            no_production=unmeasured, no_prices=len(grid) - unmeasured - known, no_bid=known - counted
        )
        if bids:
            ledger.enter(day, counted, [outcome.settle(bid.bid_mw) for bid in bids])
            ledger.warn_of_day(warning for bid in bids for warning in bid.warnings if warning not in standing)
    return ledger
