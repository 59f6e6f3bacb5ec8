"""What an owner's models have learnt, and how well they have lately forecast."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from services import store
from services.engine import checkpoints, records
from services.engine.catalogue import models_for
from services.engine.inputs import load_inputs
from services.engine.models.fold import Outputs, Step
from services.engine.models.forecasts import PriceForecast, ProductionForecast
from services.engine.models.view import View
from services.engine.owners import require
from services.market import OwnerKind

RECENT_DAYS = 28


@dataclass(frozen=True)
class RecentSkill:
    periods: int
    mae: float
    coverage_50: float
    coverage_90: float


@dataclass(frozen=True)
class ModelSummary:
    id: str
    version: int
    last_step: date | None
    last_day_learnt: date | None
    recent: RecentSkill | None
    description: dict[str, Any]


def summarise(database: store.Database, kind: OwnerKind, name: str) -> list[ModelSummary]:
    with database.connection() as connection:
        owner = require(connection, kind, name)
        step, models = checkpoints.latest(connection, owner, before=date.max)
        if step == date.min:
            return [
                ModelSummary(model.name, model.version, None, None, None, model.describe())
                for model in models
            ]
        days = [step - timedelta(days=back) for back in range(RECENT_DAYS, 0, -1)]
        view = load_inputs(connection, owner, days[0], step).view(Step(step, tuple(days)))
        outputs = records.load(
            connection, owner, [kind.name for kind in models_for(owner.asset)], days[0], step
        )
        gate, sources = owner.area.gate_closure(step), store.value_sources(connection, owner)
        summaries = []
        for model in models:
            start = store.last_start(connection, sources, model.targets, as_of=gate)
            learnt = None if start is None else owner.area.days(np.array([start]))[0].item()
            recent = _skill(view, outputs, model.name, model.targets[0], days)
            summaries.append(ModelSummary(model.name, model.version, step, learnt, recent, model.describe()))
        return summaries


def _skill(view: View, outputs: Outputs, model: str, target: str, days: list[date]) -> RecentSkill | None:
    rows = [
        np.column_stack([view.periods(target, day), said.point, said.distribution.at_levels(_INTERVAL_ENDS)])
        for day in days
        if isinstance(said := outputs.get((model, day)), PriceForecast | ProductionForecast)
    ]
    table = np.vstack([np.empty((0, 2 + len(_INTERVAL_ENDS))), *rows])
    outcome, point, low_90, low_50, high_50, high_90 = table[~np.isnan(table[:, 0])].T
    if not len(outcome):
        return None
    return RecentSkill(
        periods=len(outcome),
        mae=float(np.abs(outcome - point).mean()),
        coverage_50=float(np.mean((low_50 <= outcome) & (outcome <= high_50))),
        coverage_90=float(np.mean((low_90 <= outcome) & (outcome <= high_90))),
    )


_INTERVAL_ENDS = np.array([0.05, 0.25, 0.75, 0.95])
