"""The forecasts that a GET works from: a day's record, or the reason why there is none."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import TypeVar

import numpy as np

from services import store
from services.engine import records
from services.engine.asset_kind import kind_of
from services.engine.catalogue import MODEL_BY_NAME
from services.engine.inputs import load_inputs
from services.engine.models.fold import Step
from services.engine.models.forecasts import Forecast, ProductionForecast
from services.engine.models.view import HORIZON_DAYS, View
from services.errors import CatchingUp, NoForecast
from services.notices import Notice

F = TypeVar("F", bound=Forecast)

_LEAD = timedelta(days=HORIZON_DAYS - 1)
_UNTRAINED = Notice.warning(
    "untrained_model", "No trained model covers this day, so it rests on the posted values alone."
)


def standing_warnings(owner: store.Owner) -> list[Notice]:
    """Those that every answer about this owner carries."""
    warnings = []
    if not owner.up_to_date:
        message = "The models are catching up: this answer may not reflect the latest data."
        warnings.append(Notice.warning("catching_up", message))
    if owner.area.settings.simulated:
        warnings.append(
            Notice.warning("simulated_data", "This area's data is simulated. Do not trade on it.")
        )
    return warnings


class Recorded:
    """What the named models of an owner or its area, and an asset's production model, said of one day."""

    def __init__(
        self,
        connection: store.Connection,
        owner: store.Owner,
        day: date,
        models: Sequence[str],
        now: datetime,
    ) -> None:
        self.connection, self.owner, self.day, self.now = connection, owner, day, now
        own = kind_of(owner).production_model if owner.asset else None
        self.models = [own.name, *models] if own else list(models)
        self._outputs = records.load(connection, owner, self.models, day, day)
        self.warnings = standing_warnings(owner)

    @property
    def reading(self) -> tuple[store.Connection, datetime]:
        """The connection and the time, for whatever else an answer must read."""
        return self.connection, self.now

    def production(self) -> ProductionForecast:
        """The asset's production forecast, which is the first of its `models`."""
        kind = kind_of(self.owner)
        if kind.production_model is None:
            raise kind.refuse_production_forecast(self.owner, self.day)
        on_record = self.required(self.models[0], ProductionForecast)
        return on_record if self.owner.up_to_date else self._unless_overtaken(on_record)

    def _unless_overtaken(self, on_record: ProductionForecast) -> ProductionForecast:
        """A catch-up can take minutes. A forecast or an outage posted meanwhile must not wait for it."""
        assert self.owner.asset is not None
        step = store.earliest_rewind(self.connection, self.owner.id)
        if step is None or step > self.day or self.day < self.owner.area.next_day(self.now):
            return on_record
        view = self._view()
        fresh = self._untrained(self.models[0], view)
        if not isinstance(fresh, ProductionForecast):
            return on_record
        # Without a posted forecast, `supplied` is a model's own mean, and differs for that reason alone.
        sources = [member.history for member in view.members] or [view.history]
        grid, gate = self.owner.area.day(self.day), self.owner.area.gate_closure(self.day)
        posted = np.isfinite([each.values("production_forecast", grid, gate) for each in sources]).all(axis=0)
        if np.allclose(fresh.supplied[posted], on_record.supplied[posted], rtol=1e-4, atol=1e-4):
            return on_record.capped(fresh.available)
        self.warnings.append(_UNTRAINED)
        return fresh

    def optional(self, model: str, kind: type[F]) -> F | None:
        output = self._outputs.get((model, self.day))
        return output if isinstance(output, kind) else None

    def required(self, model: str, kind: type[F]) -> F:
        """One of the owner's own models' forecasts."""
        output = self._outputs.get((model, self.day))
        if output is None or (isinstance(output, NoForecast) and not self.owner.up_to_date):
            output = self._without_record(model)
        if isinstance(output, NoForecast):
            raise NoForecast(output.cause, field="day", mend=output.mend)
        assert isinstance(output, kind)
        return output

    def _without_record(self, model: str) -> Forecast | NoForecast:
        owner, day = self.owner, self.day
        furthest = owner.area.next_day(self.now) + _LEAD
        if day > furthest:
            return NoForecast(f"{day} is too far ahead.", mend=f"Ask for a day up to {furthest}.")
        output = self._untrained(model, self._view())
        if isinstance(output, Forecast):
            self.warnings.append(_UNTRAINED)
            return output
        if not owner.up_to_date:
            mend = f"Ask again when GET /v1/{owner.kind}s/{owner.name} says up_to_date."
            raise CatchingUp(f"The models are catching up and have not reached {day}.", mend=mend)
        step = store.last_step(self.connection, store.value_sources(self.connection, owner), until=day)
        if step is not None:
            cause = f"{day} is too far ahead: the {owner.kind}'s data supports days up to {step + _LEAD}."
            return NoForecast(cause, mend="Post newer data, or ask for an earlier day.")
        return output

    def _view(self) -> View:
        step = Step(self.day)
        return load_inputs(self.connection, self.owner, *step.span).view(step)

    def _untrained(self, model: str, view: View) -> Forecast | NoForecast:
        """A desk that has posted its forecast gets a bid even while its history is still being learnt."""
        try:
            return MODEL_BY_NAME[model]().predict(view, self.day)
        except NoForecast as reason:
            return reason
