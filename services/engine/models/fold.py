"""The fold over gates. Live updates, replays, benchmarks and tests all run this one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby

import numpy as np

from services.engine.models.forecasts import Forecast
from services.engine.models.history import History
from services.engine.models.model import Model
from services.engine.models.view import HORIZON_DAYS, LOOKBACK, View
from services.errors import NoForecast
from services.market import ONE_DAY, Area, AssetSettings, Values

Outputs = dict[tuple[str, date], Forecast | NoForecast]
"""What a step says, by model name and day."""


@dataclass(frozen=True)
class Step:
    """The gate of `day`, and the delivery days (rising) of the values that arrived since the gate before.

    A gate at which nothing arrived has no step: the last step's longer forecast covers its day.
    """

    day: date
    arrivals: tuple[date, ...] = ()

    @property
    def span(self) -> tuple[date, date]:
        """The days that its models can read."""
        days = (self.day, *self.arrivals)
        return min(days) - LOOKBACK, max(days) + timedelta(days=HORIZON_DAYS)

    def covers(self, next_step: date | None) -> list[date]:
        """The days for which this step has the last word."""
        days = (self.day + timedelta(days=lead) for lead in range(HORIZON_DAYS))
        return [day for day in days if next_step is None or day < next_step]


def arrivals(area: Area, values: Values) -> set[tuple[date, date]]:
    """The pairs of a step and a delivery day that these values make."""
    steps = area.next_days(values.known_at).astype(np.int64)
    first, last = (area.days(edge).astype(np.int64) for edge in (values.start, values.end - 1))
    # One integer a triple, because finding distinct rows is slow.
    distinct = np.unique((steps << 40) + ((first + 1) << 20) + (last - first), return_index=True)[1]
    epoch = date(1970, 1, 1)
    return {
        (epoch + int(steps[row]) * ONE_DAY, epoch + day * ONE_DAY)
        for row in distinct
        for day in range(first[row], last[row] + 1)
    }


def steps_from(pairs: set[tuple[date, date]] | list[tuple[date, date]]) -> list[Step]:
    """Group `arrivals` into steps, in order."""
    groups = groupby(sorted(pairs), key=lambda pair: pair[0])
    return [Step(step, tuple(day for _, day in group)) for step, group in groups]


def run_step(models: Sequence[Model], view: View, step: Step, days: Sequence[date]) -> Outputs:
    """Learn what arrived, then predict `days`, of which the first is the step's own."""
    outputs: Outputs = {}
    for model in models:
        news = [day for day in step.arrivals if any(view.has_news(name, day) for name in model.targets)]
        for day in news:
            model.learn(view, day)
        for day in days:
            try:
                outputs[model.name, day] = view.forecasts[model.name, day] = model.predict(view, day)
            except NoForecast as reason:
                outputs[model.name, day] = reason.with_traceback(None)
        if stand_ins := model.stand_ins(view):
            view = replace(view, stand_ins={**view.stand_ins, **stand_ins})
    return outputs


def replay(
    models: Sequence[Model],
    area: Area,
    series: Mapping[str, Values],
    asset: AssetSettings | None = None,
    *,
    weeks_from: date = date.max,
) -> Iterator[Outputs]:
    """Fold values that are held in memory, and yield each step's outputs.

    The steps from `weeks_from` on forecast the whole horizon, and not only the days that they cover.
    """
    steps = steps_from(set().union(*(arrivals(area, values) for values in series.values())))
    history = History(series)
    for step, following in zip(steps, [*(step.day for step in steps[1:]), None], strict=False):
        days = step.covers(following if step.day < weeks_from else None)
        yield run_step(models, View(area, asset, history, step.day, step.span), step, days)
