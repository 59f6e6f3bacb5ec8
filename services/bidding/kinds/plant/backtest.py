"""The backtest of a wind farm, a solar park or a portfolio of them."""

from collections.abc import Sequence
from datetime import date, datetime
from functools import partial

import numpy as np

from services import store
from services.bidding.kinds.plant.replayed import ReplayedBids
from services.bidding.models.request import check_request
from services.bidding.options import BidChoice
from services.engine import standing_warnings
from services.engine.models import History
from services.errors import InvalidInput, NoForecast
from services.evaluation import (
    LEAST_MWH,
    SETTLEMENT_PRICES,
    BacktestRequest,
    DayOutcome,
    Ledger,
    PlantOutcome,
    curtailment_notices,
    load_history,
    named_choices,
)
from services.market import Array, DeliveryDay, instant
from services.notices import Notice

_POINT = "production_forecast"


def replay_plant(
    connection: store.Connection,
    owner: store.Owner,
    days: Sequence[date],
    choices: Sequence[BidChoice],
    now: datetime,
    report: store.Report,
) -> Ledger:
    """Bids rest on what was known at their gate. Their orders clear and settle on the latest outcomes.

    The plants never ran under these orders, so each is taken to stop where its order does not clear.
    """
    area, latest, ledger = owner.area, instant(now), Ledger()
    prices = load_history(connection, owner, owner.area_id, days, SETTLEMENT_PRICES)
    plants = {
        plant.name: load_history(connection, owner, plant.id, days, ["production", "curtailed", _POINT])
        for plant in store.members_of(connection, owner) or [owner]
    }
    supplying = [history for history in plants.values() if _POINT in history.names]
    if without := [name for name, history in plants.items() if _POINT not in history.names]:
        said = (
            f"No `{_POINT}` was posted for {', '.join(without)}, so the point forecast to beat is the mean "
            "of Gatebid's own distribution."
        )
        ledger.notes.append(Notice.warning("no_point_forecast_to_beat", said))
    if any(choice.price_maker for choice in choices):
        said = "A price maker's bids are settled at the real prices, which they did not move."
        ledger.notes.append(Notice.info("prices_not_moved", said))
    replayed = ReplayedBids(connection, owner, [BidChoice(strategy="point"), *choices], now)
    standing = standing_warnings(owner)
    costs = np.array([step["marginal_cost"] for step in replayed.steps])
    offered = [(step["marginal_cost"], plants[name]) for step in replayed.steps for name in step["assets"]]
    stopped_mwh = curtailed_mwh = 0.0
    for number, day in enumerate(days):
        report(number / len(days))
        grid, gate = area.day(day), area.gate_closure(day)
        ran = [
            PlantOutcome(
                cost, *(_values(history, grid, latest, name) for name in ("production", "curtailed"))
            )
            for cost, history in offered
        ]
        market = DayOutcome.in_area(area, day, partial(_values, prices, grid, latest))
        outcome = market.with_plants(ran, stopping=True)
        production = outcome.production_mw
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
            ledger.warn_of_day(
                [Notice.warning("day_without_bid", refusal.cause.replace(str(day), "the day"))]
            )
        ledger.periods.update(
            no_production=unmeasured, no_prices=len(grid) - unmeasured - known, no_bid=known - counted
        )
        if bids:
            ledger.enter(day, counted, outcome.settle_orders(costs, replayed.steps_mw(day, bids)))
            stopped_mwh += outcome.total(outcome.unsold_mw)
            curtailed_mwh += outcome.total(outcome.curtailed_mw)
            ledger.warn_of_day(warning for bid in bids for warning in bid.warnings if warning not in standing)
    if stopped_mwh >= LEAST_MWH:
        said = (
            f"{stopped_mwh:,.0f} MWh were produced at prices at which the order sells nothing. The backtest "
            "stops the plant there. If it cannot stop, or has a subsidy, lower its `marginal_cost`."
        )
        ledger.notes.append(Notice.info("stopped_where_uncleared", said))
    ledger.notes += curtailment_notices(curtailed_mwh)
    return ledger


def _values(history: History, day: DeliveryDay, as_of: np.datetime64, name: str) -> Array:
    """Most backtests lack some of their series altogether, and searching those each day takes time."""
    return history.values(name, day, as_of) if name in history.names else np.full(len(day), np.nan)


def backtest_choices(request: BacktestRequest) -> dict[str, BidChoice]:
    """The strategies that the request names, checked."""
    return named_choices(request, BidChoice, _check_bid)


def _check_bid(choice: BidChoice) -> None:
    check_request(choice)
    if choice.risk:
        cause = "A backtest measures risk on real days, not on scenarios."
        raise InvalidInput(cause, field="risk", mend="Leave it out: every strategy gets its `cvar`.")
    if choice.production_model and choice.needs_paths:
        cause = "This bid needs scenarios, and they are drawn from the asset's own production model."
        raise InvalidInput(cause, field="production_model", mend="Leave out `production_model`.")
