"""How the answers that were served before their gates turned out. Replays never enter it."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from typing import Any

import numpy as np

from services import store
from services.engine import Answer, Answers, Installation, kind_of, require, standing_warnings
from services.engine.models import History
from services.errors import InvalidInput
from services.evaluation.intraday import served_markets, served_price_scores
from services.evaluation.outcomes import Outcomes, ServedBids
from services.evaluation.results import decided_orders
from services.evaluation.served_scores import has_interval, served_scores
from services.evaluation.settling import SETTLEMENT_PRICES
from services.forecasting import IMBALANCE_MODEL
from services.market import LONGEST_VALUE, ONE_DAY, Array, OwnerKind, instant
from services.notices import Notice, notice_fields

USUAL_DAYS, MOST_DAYS = 90, 731
_MOST_STRATEGIES = 12
_Served = dict[str, dict[date, Answer]]


def track_record(
    desk: Installation, kind: OwnerKind, name: str, first: date | None, last: date | None
) -> Answer:
    """Of the days from `first` to `last`, both included, whose gates have closed."""
    now = desk.clock()
    with desk.database.connection() as connection:
        owner = require(connection, kind, name)
        closed = owner.area.next_day(now) - ONE_DAY
        last = last or closed
        first = first or last - timedelta(days=USUAL_DAYS - 1)
        if not 0 <= (last - first).days < MOST_DAYS:
            mend = f"Give up to {MOST_DAYS} days, with `from` no later than `to`."
            raise InvalidInput(f"No track record is given from {first} to {last}.", field="from", mend=mend)
        read = partial(_served, connection, owner, first, min(last, closed))
        forecasts, bids = read("production" if owner.asset else "spot"), read("bid")
        outcomes = _outcomes(connection, owner, first, last, instant(now))
        submitted = _submitted(connection, owner, first, last) if bids else {}
    days = sorted({day for served in (*forecasts.values(), *bids.values()) for day in served})
    since = (min(last, closed) - days[0]).days + 1 if days else 0
    target = "production" if owner.asset else "spot_price"
    answers = Answers(desk.database, desk.clock)
    approved, decisions = decided_orders(answers, owner, first, last) if owner.asset else ({}, {})
    of_kind, notices = (
        kind_of(owner).track_record(ServedBids(bids, submitted, outcomes, approved))
        if owner.asset
        else ({}, [])
    )
    markets = served_markets(answers, owner, first, last) if owner.asset else {}
    intraday_scores = {} if owner.asset else served_price_scores(answers, owner, first, last)
    if not (days or markets or decisions or intraday_scores):
        notices.append(Notice.info("nothing_served", "Nothing was served live for these days."))
    return {
        "from": first,
        "to": last,
        "currency": owner.area.currency,
        "days_on_record": len(days),
        "days_missing": since - len(days),
        **notice_fields([*standing_warnings(owner), *notices]),
        "forecasts": {name: _scores(served, outcomes, target) for name, served in forecasts.items()}
        | intraday_scores,
        "markets": markets,
        "decisions": decisions,
        "strategies": {},
        "river": None,
        **of_kind,
    }


def _served(
    connection: store.Connection, owner: store.Owner, first: date, last: date, product: str
) -> _Served:
    """Each day's last answer, by the model or by all that shapes a bid."""
    served: _Served = defaultdict(dict)
    for day, parameters, answer in store.final_answers(connection, owner.id, product, first, last):
        if product == "bid":
            served[_label(parameters)][day] = answer
        elif len(answer["periods"]) == len(owner.area.day(day)):
            # Answers differ in their levels. One that has the 80% interval is not given up for one without.
            kept = served[answer["model"]].get(day)
            if kept is None or has_interval(answer) or not has_interval(kept):
                served[answer["model"]][day] = answer
    # Parameters that were only tried now and then would bury the strategies that the desk follows.
    kept_labels = set(sorted(served, key=lambda label: (-len(served[label]), len(label)))[:_MOST_STRATEGIES])
    return {label: days for label, days in served.items() if label in kept_labels}


def _label(parameters: dict[str, Any]) -> str:
    name = parameters.get("strategy") or parameters["market"]
    usual = {("strategy", name), ("market", name), ("model", IMBALANCE_MODEL)}
    others = [f"{key}={value}" for key, value in sorted(parameters.items()) if (key, value) not in usual]
    return f"{name} ({', '.join(others)})" if others else name


def _load(
    connection: store.Connection, owner: store.Owner, first: date, last: date
) -> Callable[..., History]:
    span = owner.area.day(first - LONGEST_VALUE).edges[0], owner.area.day(last).edges[-1]
    return lambda owner_id, *names: History(store.load_values(connection, owner_id, *span, names))


def _outcomes(
    connection: store.Connection, owner: store.Owner, first: date, last: date, now: np.datetime64
) -> Outcomes:
    load = _load(connection, owner, first, last)
    plants = store.members_of(connection, owner) or [owner]
    histories = {plant.name: load(plant.id, "production", "curtailed") for plant in plants}
    return Outcomes(owner, load(owner.area_id, *SETTLEMENT_PRICES), histories, now)


def _submitted(
    connection: store.Connection, owner: store.Owner, first: date, last: date
) -> dict[date, Array]:
    history, forever = (
        _load(connection, owner, first, last)(owner.id, "submitted_bid"),
        np.datetime64("9999", "us"),
    )
    days = (first + number * ONE_DAY for number in range((last - first).days + 1))
    return {
        day: history.values("submitted_bid", owner.area.day(day), forever) for day in days if history.names
    }


def _scores(served: dict[date, Answer], outcomes: Outcomes, target: str) -> Answer:
    days = []
    for day, answer in served.items():
        real = outcomes.get(day, target)
        before = outcomes.get(day - ONE_DAY, target) if target == "spot_price" else np.full(1, np.nan)
        days.append((answer, real, before if len(before) == len(real) else np.full(len(real), np.nan)))
    return served_scores(days)
