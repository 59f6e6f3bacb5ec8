"""Forecasts as they are served."""

from collections.abc import Sequence
from datetime import date
from typing import Literal

from services import store
from services.forecasting import ImbalanceForecast, PriceForecast, Way
from services.pipeline.answers import Answer, Answers, Asked
from services.pipeline.periods import periods, quantile_periods, rounded
from services.pipeline.recorded import Recorded

SpotModel = Literal["ensemble", "two_step", "persistence"]
ImbalanceModel = Literal["ridge", "holt_winters"]

# The defaults.
SPOT_MODEL: SpotModel = "ensemble"
IMBALANCE_MODEL: ImbalanceModel = "ridge"


class Forecasts:
    def __init__(self, answers: Answers) -> None:
        self._answers = answers

    def spot(self, asked: Asked, model: str, levels: Sequence[float], *, explain: bool = False) -> Answer:
        def derive(owner: store.Owner, day: date, recorded: Recorded) -> Answer:
            forecast = recorded.required(model, PriceForecast)
            rows = quantile_periods(owner.area.day(day), forecast.point, forecast.distribution, levels)
            if explain:
                parts = zip(*map(rounded, forecast.contributions.values()), strict=True)
                for row, values in zip(rows, parts, strict=True):
                    row["contributions"] = dict(zip(forecast.contributions, values, strict=True))
            return {
                "model": model,
                "currency": owner.area.currency,
                "warnings": forecast.warnings,
                "periods": rows,
            }

        parameters = {"model": model, "levels": levels} | ({"explain": True} if explain else {})
        return self._answers.serve("area", asked, "spot", parameters, [model], derive)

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

        return self._answers.serve("area", asked, "imbalance", {"model": model}, [model], derive)

    def production(self, asked: Asked, levels: Sequence[float], way: Way | None = None) -> Answer:
        def derive(owner: store.Owner, day: date, recorded: Recorded) -> Answer:
            forecast = recorded.production_by(way) if way else recorded.production()
            rows = quantile_periods(owner.area.day(day), forecast.point, forecast.distribution, levels)
            return {"model": way or recorded.models[0], "warnings": forecast.warnings, "periods": rows}

        parameters = {"levels": levels, **({"model": way} if way else {})}
        return self._answers.serve("asset", asked, "production", parameters, [], derive)
