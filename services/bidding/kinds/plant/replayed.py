"""The bids of many past days, each as `origin=replay` would serve it, from records read in bulk."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import cache, partial
from typing import Any, TypeVar

from services import store
from services.bidding.kinds.plant.bids import FITTING_SEEDS, bid_paths, day_bidder
from services.bidding.kinds.plant.merit_orders import MeritOrders
from services.bidding.models.bid import Bid
from services.bidding.models.merit_order import MeritOrder
from services.bidding.options import BidChoice
from services.engine import Recorded, production_model_of, records
from services.engine.models import Forecast, ImbalanceForecast, Outputs, ProductionForecast
from services.forecasting import production_by
from services.forecasting.models import PlainMethod, PriceResponse, ResponseForecast
from services.market import Array

F = TypeVar("F", bound=Forecast)

_READ_AT_ONCE = timedelta(days=64)


class ReplayedBids:
    """Ask for the days in order. It holds a few weeks of records at a time."""

    def __init__(
        self, connection: store.Connection, owner: store.Owner, choices: Sequence[BidChoice], now: datetime
    ) -> None:
        assert owner.asset is not None
        self._connection, self._owner, self._choices, self._now = connection, owner, choices, now
        self._own_model = production_model_of(owner.asset).name
        self._models = [self._own_model, *{choice.model for choice in choices}]
        self._models += [PriceResponse.name] if any(choice.price_maker for choice in choices) else []
        self._outputs: Outputs = {}
        self._first = self._last = date.min
        self._merit_orders = MeritOrders(connection, owner, _READ_AT_ONCE.days)

    @property
    def steps(self) -> list[dict[str, Any]]:
        """The steps of every day's order, as a bid gives them."""
        return self._merit_orders.steps

    def bids(self, day: date) -> list[Bid]:
        """One for each choice. It raises what the GET would."""
        if not self._first <= day <= self._last:
            self._first, self._last = day, day + _READ_AT_ONCE
            self._outputs = records.load(self._connection, self._owner, self._models, day, self._last)
        paths = cache(partial(bid_paths, self._connection, self._owner, day, self._now))
        production = cache(partial(self._production, day))
        return [
            day_bidder(
                self._owner,
                day,
                production(choice.production_model),
                imbalance=self._optional(choice.model, day, ImbalanceForecast),
                paths=paths(choice.model, choice.scenarios, choice.seed) if choice.needs_paths else None,
                fitting_paths=paths(choice.model, choice.scenarios, choice.seed + FITTING_SEEDS)
                if choice.strategy == "cvar"
                else None,
                response=self._optional(PriceResponse.name, day, ResponseForecast),
                merit_order=self._merit_order(day, choice),
            )(choice)
            for choice in self._choices
        ]

    def steps_mw(self, day: date, bids: Sequence[Bid]) -> list[Array]:
        """Each of the day's `bids` as its order offers it: (steps, the bid's periods)."""
        lot_mw = self._owner.area.rules(day).lot_mw
        return [
            self._merit_order(day, choice).split(bid.bid_mw, lot_mw)
            for choice, bid in zip(self._choices, bids, strict=True)
        ]

    def _merit_order(self, day: date, choice: BidChoice) -> MeritOrder:
        return self._merit_orders.of(day, supplied=choice.strategy == "point")

    def _production(self, day: date, way: PlainMethod | None) -> ProductionForecast:
        if way is None and (own := self._optional(self._own_model, day, ProductionForecast)):
            return own
        recorded = Recorded(self._connection, self._owner, day, [], self._now)
        return production_by(recorded, way) if way else recorded.production()

    def _optional(self, model: str, day: date, kind: type[F]) -> F | None:
        output = self._outputs.get((model, day))
        return output if isinstance(output, kind) else None
