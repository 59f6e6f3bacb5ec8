"""What really happened, for settling bids on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services import store
from services.bidding import Order
from services.engine import Answer
from services.engine.models import History
from services.errors import InvalidInput
from services.evaluation.day_range import DayRange
from services.evaluation.settling import SETTLEMENT_PRICES
from services.market import LONGEST_VALUE, Area, Array, moment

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


def require_outcomes(
    connection: store.Connection, area: Area, days: DayRange, owner_id: int, name: str, series: Sequence[str]
) -> None:
    """Refuse a backtest if the area or asset called `name` has none of these series on those days."""
    start, end = area.day(days.first).edges[0], moment(area.day(days.last).edges[-1])
    if all((store.nth_start(connection, owner_id, each, start, 0) or end) >= end for each in series):
        lacking = " or ".join(f"`{each}`" for each in series)
        cause = f"{name!r} has no {lacking} from {days.first} to {days.last} to settle bids on."
        mend = "Post it, or choose days that have it: `gatebid series` lists what is stored."
        raise InvalidInput(cause, field="from", mend=mend)


@dataclass(frozen=True)
class Outcomes:
    """The latest version of each value, whenever it came."""

    owner: store.Owner
    of_area: History
    of_plants: Mapping[str, History]
    """The asset's own, or those of a portfolio's members, by name."""
    now: np.datetime64

    def get(self, day: date, name: str) -> Array:
        """One of the area's prices, or the sum of the plants' series."""
        histories = [self.of_area] if name in SETTLEMENT_PRICES else self.of_plants.values()
        return np.sum([each.values(name, self.owner.area.day(day), self.now) for each in histories], axis=0)


@dataclass(frozen=True)
class ServedBids:
    """What an asset's track record is made from."""

    bids: Mapping[str, Mapping[date, Answer]]
    """Each day's last bid before the gate, by a label of all that shaped it."""
    submitted: Mapping[date, Array]
    """The volumes that the desk says it sent."""
    outcomes: Outcomes
    approved: Mapping[date, Order] = field(default_factory=dict)
    """The day-ahead orders that the desk approved."""
