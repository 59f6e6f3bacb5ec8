"""The forecasts that a GET works from: a day's record, or the reason why there is none."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import TypeVar

from services import store
from services.errors import CatchingUp, NoForecast
from services.forecasting import (
    CLIMATE,
    HORIZON_DAYS,
    WAYS_FROM_PRODUCTION,
    Forecast,
    History,
    ProductionForecast,
    Step,
    Way,
    from_production,
    production_model,
    way_forecast,
)
from services.notices import Notice
from services.pipeline import records
from services.pipeline.catalogue import MODEL_BY_NAME
from services.pipeline.inputs import load_inputs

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
        self._connection, self._owner, self._day, self._now = connection, owner, day, now
        self.models = [production_model(owner.asset).name, *models] if owner.asset else list(models)
        self._outputs = records.load(connection, owner, self.models, day, day)
        self.warnings = standing_warnings(owner)

    @property
    def reading(self) -> tuple[store.Connection, datetime]:
        """The connection and the time, for whatever else an answer must read."""
        return self._connection, self._now

    def production(self) -> ProductionForecast:
        if self._owner.asset and self._owner.asset.river:
            mend = (
                f"POST /v1/assets/{self._owner.name}/bids/{self._day}: the bid has a fan of its production."
            )
            raise NoForecast("A river's production is chosen, not forecast.", field="asset", mend=mend)
        return self.required(self.models[0], ProductionForecast)

    def production_by(self, way: Way) -> ProductionForecast:
        """The asset's production by one of the plain ways, in place of its own model."""
        owner, day = self._owner, self._day
        assert owner.asset is not None
        if way not in WAYS_FROM_PRODUCTION:
            own = self.production()
            return way_forecast(way, own.ways.get(way), own.warnings).capped(own.available)
        if owner.asset.members:
            history = load_inputs(self._connection, owner, day - CLIMATE, day).history
        else:
            span = owner.area.day(day - CLIMATE).edges[0], owner.area.day(day).edges[0]
            history = History(store.load_values(self._connection, owner.id, *span, ["production"]))
        plain = from_production(way, history, owner.area, day, owner.asset.capacity_on(day))
        return way_forecast(way, plain, []).capped(self.production().available if plain else None)

    def optional(self, model: str, kind: type[F]) -> F | None:
        output = self._outputs.get((model, self._day))
        return output if isinstance(output, kind) else None

    def required(self, model: str, kind: type[F]) -> F:
        """One of the owner's own models' forecasts."""
        output = self._outputs.get((model, self._day))
        if output is None or (isinstance(output, NoForecast) and not self._owner.up_to_date):
            output = self._without_record(model)
        if isinstance(output, NoForecast):
            raise NoForecast(output.cause, field="day", mend=output.mend)
        assert isinstance(output, kind)
        return output

    def _without_record(self, model: str) -> Forecast | NoForecast:
        owner, day = self._owner, self._day
        furthest = owner.area.next_day(self._now) + _LEAD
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
        step = store.last_step(self._connection, store.value_sources(self._connection, owner), until=day)
        if step is not None:
            cause = f"{day} is too far ahead: the {owner.kind}'s data supports days up to {step + _LEAD}."
            return NoForecast(cause, mend="Post newer data, or ask for an earlier day.")
        return output

    def _untrained(self, model: str) -> Forecast | NoForecast:
        """A desk that has posted its forecast gets a bid even while its history is still being learnt."""
        step = Step(self._day)
        view = load_inputs(self._connection, self._owner, *step.span).view(step)
        try:
            return MODEL_BY_NAME[model]().predict(view, self._day)
        except NoForecast as reason:
            return reason
