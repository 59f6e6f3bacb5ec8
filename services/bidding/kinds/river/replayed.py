"""A river's past days as its bid saw them, but on water that the caller carries from day to day."""

from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np

from services import store
from services.bidding.kinds.river.answers import accepted_mw, day_ahead_answer
from services.bidding.kinds.river.inputs import RiverInputs
from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.day_ahead import day_ahead_bid
from services.bidding.kinds.river.models.day_ahead_options import DayAheadOptions
from services.bidding.kinds.river.problems import DayAheadProblem, day_ahead_problem
from services.bidding.kinds.river.requests import DayAheadRequest
from services.engine import Recorded
from services.engine.models import PriceForecast
from services.market import Array, Rules, instant
from services.scenarios.models import SPOT_MODELS, AreaCopula, AreaDependence


@dataclass(frozen=True)
class ReplayedRiverDay:
    connection: store.Connection
    owner: store.Owner
    day: date
    now: datetime

    def problem(self, request: DayAheadRequest) -> DayAheadProblem:
        return day_ahead_problem(self.connection, self.owner, self.day, request, self.now)

    def point_price(self) -> Array:
        """The point forecast of the model that the scenarios are drawn from."""
        area = store.owner_by_id(self.connection, self.owner.area_id)
        assert area is not None
        recorded = Recorded(self.connection, area, self.day, [AreaCopula.name, *SPOT_MODELS], self.now)
        model = recorded.required(AreaCopula.name, AreaDependence).spot_model
        return recorded.required(model, PriceForecast).point

    def as_it_was(self) -> Conditions:
        """With the levels and inflows that are known by now."""
        grid = self.owner.area.day(self.day)
        return RiverInputs(self.connection, self.owner, grid, instant(self.now)).conditions()

    def sold_mw(
        self, problem: DayAheadProblem, options: DayAheadOptions, spot: Array, report: store.Report
    ) -> tuple[Array, list[str]]:
        """What the rounded orders sell at these prices, and the bid's warnings."""
        conditions, paths, grid = problem.conditions, problem.paths, self.owner.area.day(self.day)
        bid = day_ahead_bid(conditions, paths, self.rules, problem.value, options, report, problem.later)
        answer = day_ahead_answer(bid, conditions.river, grid, paths.series["spot_price"])
        return accepted_mw(answer, spot), bid.warnings

    def schedule_mw(self, problem: DayAheadProblem, price: Array, report: store.Report) -> Array:
        """The best schedule for these prices: a bid on that one path, cleared at it."""
        certain = replace(problem.paths, probability=np.ones(1), series={"spot_price": price[None]})
        return self.sold_mw(replace(problem, paths=certain), DayAheadOptions(), price, report)[0]

    @property
    def rules(self) -> Rules:
        return self.owner.area.rules(self.day)
