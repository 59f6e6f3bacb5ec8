"""Forecasts and bids as they are served, and the record of those served before their gate."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Literal

import orjson

from services import store
from services.bidding import BidRequest, make_bid
from services.errors import NotFound
from services.forecasting import ImbalanceForecast, PriceForecast, ProductionForecast
from services.market import OwnerKind, instant
from services.pipeline.owners import require
from services.pipeline.periods import periods, quantile_periods
from services.pipeline.recorded import Recorded
from services.pipeline.records import MODEL_BY_NAME

Origin = Literal["live", "replay"]
Answer = dict[str, Any]

_PRODUCTION, _IMBALANCE = "production", "holt_winters"


@dataclass(frozen=True)
class Asked:
    """Whose answer, for which day (None: the one whose gate closes next), and from where if that matters."""

    name: str
    day: date | None
    origin: Origin | None = None


class Answers:
    def __init__(self, database: store.Database, clock: Callable[[], datetime]) -> None:
        self._database, self._clock = database, clock

    def spot(self, asked: Asked, model: str, levels: Sequence[float]) -> Answer:
        def derive(owner: store.Owner, day: date, recorded: Recorded) -> Answer:
            forecast = recorded.required(model, PriceForecast)
            rows = quantile_periods(owner.area.day(day), forecast.point, forecast.distribution, levels)
            return {
                "model": model,
                "currency": owner.area.currency,
                "warnings": forecast.warnings,
                "periods": rows,
            }

        return self._serve("area", asked, "spot", {"model": model, "levels": levels}, [model], derive)

    def imbalance(self, asked: Asked, model: str) -> Answer:
        def derive(owner: store.Owner, day: date, recorded: Recorded) -> Answer:
            forecast = recorded.required(model, ImbalanceForecast)
            names = ("p_up", "p_down", "p_none", "expected_up_penalty", "expected_down_penalty")
            rows = periods(owner.area.day(day), **{name: getattr(forecast, name) for name in names})
            return {
                "model": model,
                "currency": owner.area.currency,
                "warnings": forecast.warnings,
                "periods": rows,
            }

        return self._serve("area", asked, "imbalance", {"model": model}, [model], derive)

    def production(self, asked: Asked, levels: Sequence[float]) -> Answer:
        def derive(owner: store.Owner, day: date, recorded: Recorded) -> Answer:
            forecast = recorded.required(_PRODUCTION, ProductionForecast)
            rows = quantile_periods(owner.area.day(day), forecast.point, forecast.distribution, levels)
            return {"model": _PRODUCTION, "warnings": forecast.warnings, "periods": rows}

        parameters = {"model": _PRODUCTION, "levels": levels}
        return self._serve("asset", asked, "production", parameters, [_PRODUCTION], derive)

    def bid(self, asked: Asked, request: BidRequest) -> Answer:
        def derive(owner: store.Owner, day: date, recorded: Recorded) -> Answer:
            assert owner.asset is not None
            bid = make_bid(
                request,
                day=owner.area.day(day),
                rules=owner.area.rules(day),
                asset=owner.asset,
                production=recorded.required(_PRODUCTION, ProductionForecast),
                imbalance=recorded.optional(_IMBALANCE, ImbalanceForecast),
            )
            names = (
                "quantile",
                "bid_mw",
                "point_forecast_mw",
                "expected_up_penalty",
                "expected_down_penalty",
            )
            rows = periods(bid.day, **{name: getattr(bid, name) for name in names})
            return {
                "strategy": request.strategy,
                "currency": owner.area.currency,
                "warnings": bid.warnings,
                "periods": rows,
            }

        parameters = request.model_dump(include=set(BidRequest.model_fields), exclude_none=True)
        return self._serve("asset", asked, "bid", parameters, [_PRODUCTION, _IMBALANCE], derive)

    def issued(
        self, kind: OwnerKind, name: str, *, day: date | None, after: int, limit: int
    ) -> list[store.Issued]:
        with self._database.connection() as connection:
            owner = require(connection, kind, name)
            return store.list_issued(connection, owner.id, day=day, after=after, limit=limit)

    def _serve(
        self,
        kind: OwnerKind,
        asked: Asked,
        product: str,
        parameters: Mapping[str, Any],
        models: Sequence[str],
        derive: Callable[[store.Owner, date, Recorded], Answer],
    ) -> Answer:
        """Before the gate, derive the answer and record it. After it, return the last one recorded."""
        now = self._clock()
        with self._database.connection() as connection:
            owner = require(connection, kind, asked.name)
            day = asked.day or owner.area.next_day(now)
            question = store.Question(owner.id, day, product, parameters)
            last = None if asked.origin == "replay" else store.last_issued(connection, question)
            live = asked.origin != "replay" and instant(now) <= owner.area.gate_closure(day)
            if last is not None and not live:
                return orjson.loads(last)
            if asked.origin == "live" and not live:
                cause = f"No such answer was served before the gate of {day}."
                raise NotFound(cause, field="origin", mend="Leave out `origin` to get the replay.")
            recorded = Recorded(connection, owner, day, models, now)
            derived = derive(owner, day, recorded)
            answer = {"day": day.isoformat(), "origin": "live" if live else "replay", **derived}
            answer["warnings"] = [*recorded.warnings, *derived["warnings"]]
            if live and (encoded := orjson.dumps(answer)) != last:
                versions = {name: MODEL_BY_NAME[name].version for name in models}
                store.issue(connection, question, encoded, versions, now)
            return answer
