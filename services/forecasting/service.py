"""Forecasts as they are served."""

from collections.abc import Sequence
from datetime import date
from typing import Literal

from services import store
from services.engine import (
    Answer,
    AnswerRequest,
    Answers,
    Recorded,
    load_inputs,
    periods,
    quantile_periods,
    rounded,
)
from services.engine.models import (
    CENTRAL_LEVELS,
    ImbalanceForecast,
    PriceForecast,
    ProductionForecast,
)
from services.forecasting.models.weather.ways import (
    CLIMATE,
    WAYS_FROM_PRODUCTION,
    PlainMethod,
    from_production,
    way_forecast,
)
from services.forecasting.models.zone_output import ZoneOutput, ZoneOutputForecast

SpotModel = Literal["ensemble", "two_step", "persistence"]
ImbalanceModel = Literal["ridge", "holt_winters"]

# The defaults.
SPOT_MODEL: SpotModel = "ensemble"
IMBALANCE_MODEL: ImbalanceModel = "ridge"


class Forecasts:
    def __init__(self, answers: Answers) -> None:
        self._answers = answers

    def spot(
        self, asked: AnswerRequest, model: str, levels: Sequence[float], *, explain: bool = False
    ) -> Answer:
        def derive(owner: store.Owner, day: date, recorded: Recorded) -> Answer:
            forecast = recorded.required(model, PriceForecast)
            weather = recorded.optional(ZoneOutput.name, ZoneOutputForecast)
            rows = quantile_periods(owner.area.day(day), forecast.point, forecast.distribution, levels)
            negative = forecast.chance_below_zero(owner.area.rules(day).tick)
            for row, chance in zip(rows, rounded(negative), strict=True):
                row["p_negative"] = chance
            if explain:
                parts = zip(*map(rounded, forecast.contributions.values()), strict=True)
                for row, values in zip(rows, parts, strict=True):
                    row["contributions"] = dict(zip(forecast.contributions, values, strict=True))
            return {
                "model": model,
                "currency": owner.area.currency,
                "warnings": [*forecast.warnings, *(weather.warnings if weather else ())],
                "periods": rows,
            }

        parameters = {"model": model, "levels": levels} | ({"explain": True} if explain else {})
        models = [model] if model == "persistence" else [model, ZoneOutput.name]
        return self._answers.serve(
            "area", asked, "spot", parameters, models, derive, is_usual=_is_usual(levels)
        )

    def imbalance(self, asked: AnswerRequest, model: str) -> Answer:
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

        return self._answers.serve("area", asked, "imbalance", {"model": model}, [model], derive)

    def production(
        self, asked: AnswerRequest, levels: Sequence[float], way: PlainMethod | None = None
    ) -> Answer:
        def derive(owner: store.Owner, day: date, recorded: Recorded) -> Answer:
            forecast = production_by(recorded, way) if way else recorded.production()
            rows = quantile_periods(owner.area.day(day), forecast.point, forecast.distribution, levels)
            return {"model": way or recorded.models[0], "warnings": forecast.warnings, "periods": rows}

        parameters = {"levels": levels, **({"model": way} if way else {})}
        return self._answers.serve(
            "asset", asked, "production", parameters, [], derive, is_usual=_is_usual(levels)
        )


def production_by(recorded: Recorded, way: PlainMethod) -> ProductionForecast:
    """The asset's production by one of the plain ways, in place of its own model."""
    owner, day = recorded.owner, recorded.day
    assert owner.asset is not None
    if way not in WAYS_FROM_PRODUCTION:
        own = recorded.production()
        return way_forecast(way, own.ways.get(way), own.warnings).capped(own.available)
    inputs, capacity = (
        load_inputs(recorded.connection, owner, day - CLIMATE, day),
        owner.asset.capacity_on(day),
    )
    plain = from_production(
        way, inputs.history, owner.area, day, capacity, asset=owner.asset, members=inputs.members
    )
    return way_forecast(way, plain, []).capped(recorded.production().available if plain else None)


def _is_usual(levels: Sequence[float]) -> bool:
    return list(levels) == CENTRAL_LEVELS.tolist()
