"""The forecasts that a GET works from: a day's record, or the reason why there is none."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import TypeVar

from services import store
from services.engine import records
from services.engine.asset_kind import kind_of
from services.engine.catalogue import MODEL_BY_NAME
from services.engine.inputs import load_inputs
from services.engine.models.fold import Step
from services.engine.models.forecasts import Forecast, ProductionForecast
from services.engine.models.view import HORIZON_DAYS
from services.errors import CatchingUp, NoForecast
from services.notices import Notice

F = TypeVar("F", bound=Forecast)

_LEAD = timedelta(days=HORIZON_DAYS - 1)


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
        return self.required(self.models[0], ProductionForecast)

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
        output = self._untrained(model)
        if isinstance(output, Forecast):
            message = "No trained model covers this day, so it rests on the posted values alone."
            self.warnings.append(Notice.warning("untrained_model", message))
            return output
        if not owner.up_to_date:
            mend = f"Ask again when GET /v1/{owner.kind}s/{owner.name} says up_to_date."
            raise CatchingUp(f"The models are catching up and have not reached {day}.", mend=mend)
        step = store.last_step(self.connection, store.value_sources(self.connection, owner), until=day)
        if step is not None:
            cause = f"{day} is too far ahead: the {owner.kind}'s data supports days up to {step + _LEAD}."
            return NoForecast(cause, mend="Post newer data, or ask for an earlier day.")
        return output

    def _untrained(self, model: str) -> Forecast | NoForecast:
        """A desk that has posted its forecast gets a bid even while its history is still being learnt."""
        step = Step(self.day)
        view = load_inputs(self.connection, self.owner, *step.span).view(step)
        try:
            return MODEL_BY_NAME[model]().predict(view, self.day)
        except NoForecast as reason:
            return reason
