"""What every simulation job starts from, and what all their results share."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

import numpy as np

from services import store
from services.engine import owner_of
from services.market import MINUTE, Array
from services.notices import Notice, notice_fields
from services.scenarios.models import Paths
from services.studies.balancing.inputs import load_timelines, simulated_days
from services.studies.balancing.models.demand_continuous import Outages
from services.studies.balancing.models.market_model import MarketModel
from services.studies.balancing.models.timeline import Timeline
from services.studies.balancing.requests import SimulationRequest


@dataclass(frozen=True)
class Study:
    owner: store.Owner
    day: date
    request: SimulationRequest
    past: Timeline
    future: Timeline
    screening: list[Notice]

    @classmethod
    def load(cls, database: store.Database, job: store.Job, request: SimulationRequest) -> Self:
        assert request.day is not None
        with database.connection() as connection:
            owner = owner_of(connection, job)
            past, future, screening = load_timelines(
                connection, owner, request.day, days=request.days, history_days=request.history_days
            )
        return cls(owner, request.day, request, past, future, screening)

    @property
    def outages(self) -> Outages | None:
        return Outages(**dict(self.request.outages)) if self.request.outages else None

    def paths(self, series: Mapping[str, Array]) -> Paths:
        """Equally likely, and within the auction's price limits. Balancing prices keep their premiums."""
        area, spot = self.owner.area, series["spot_price"]
        days = simulated_days(area, self.day, self.request.days)
        limited = np.hstack(
            [
                np.clip(part, area.rules(day.date).price_floor, area.rules(day.date).price_cap)
                for day, part in zip(
                    days, np.hsplit(spot, np.cumsum([len(day) for day in days])[:-1]), strict=True
                )
            ]
        )
        moved = {name: limited + (series[name] - spot) for name in ("spot_price", "up_price", "down_price")}
        start, probability = self.future.start, np.full(len(spot), 1 / len(spot))
        return Paths(start, start + days[0].minutes * MINUTE, probability, {**series, **moved})

    def document(self, model: MarketModel, warnings: list[Notice]) -> dict[str, Any]:
        """The members that every simulation's result has."""
        area = self.owner.area
        notices = [*warnings, *self.screening, *model.warnings(area.least_penalty)]
        if area.settings.simulated:
            notices.append(
                Notice.warning("simulated_data", "This area's data is simulated. Do not trade on it.")
            )
        return {
            "simulated": True,
            "area": self.owner.name,
            "day": str(self.day),
            "currency": area.currency,
            "request": self.request.model_dump(mode="json"),
            **notice_fields(notices),
            "parameters": model.parameters(),
        }
