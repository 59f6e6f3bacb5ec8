"""A desk's own view of production and prices, as it is posted, and as the forecasts that a bid needs."""

from typing import Annotated, Any

import numpy as np
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from services.engine.models import Distribution
from services.errors import InvalidInput
from services.market import Array

Number = Annotated[float, Field(ge=-1e9, le=1e9)]
Penalty = Annotated[float, Field(ge=0, le=1e9)]
MOST_PERIODS, MOST_SCENARIOS = 100, 1000
ByPeriod = Annotated[list[Number], Field(max_length=MOST_PERIODS)]

_EMPIRICAL_LEVELS = np.linspace(0, 1, 2001)
_PROBABILITY_SLACK = 1e-4


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class PeriodView(_Strict):
    start: AwareDatetime | None = Field(None, description="A label: it is returned as given.")
    quantiles: dict[Annotated[float, Field(ge=0, le=1)], Number] | None = Field(
        None, min_length=1, max_length=200, description="Production in MW, by level."
    )
    members: list[Number] | None = Field(
        None, min_length=1, max_length=MOST_SCENARIOS, description="Equally likely productions in MW."
    )
    point_forecast_mw: Number | None = Field(None, description="By default the production's mean.")
    expected_up_penalty: Penalty | None = None
    expected_down_penalty: Penalty | None = None
    expected_spot_price: Number | None = Field(None, description="For a forward contract.")


class ScenarioView(_Strict):
    """One course of the day. Every list has one value for each period."""

    probability: float | None = Field(None, ge=0, le=1, description="Give it for all scenarios or for none.")
    spot_price: ByPeriod | None = None
    up_price: ByPeriod | None = None
    down_price: ByPeriod | None = None
    imbalance_price: ByPeriod | None = None
    production: ByPeriod | None = None


def column(items: list[PeriodView] | list[ScenarioView], name: str) -> Array | None:
    """A field of all periods or scenarios as an array, or None if none has it. It must not be ragged."""
    values: list[Any] = [getattr(item, name) for item in items]
    shapes = [None if value is None else np.shape(value) for value in values]
    for number, shape in enumerate(shapes):
        if shape != shapes[0]:
            place = "periods" if isinstance(items[0], PeriodView) else "scenarios"
            cause = f"`{name}` is ragged: entry {number} of `{place}` is unlike the first."
            raise InvalidInput(
                cause, field=f"{place}.{number}.{name}", mend="Give it alike in all, or in none."
            )
    return np.array(values, dtype=float) if values and shapes[0] is not None else None


def probabilities(scenarios: list[ScenarioView]) -> Array:
    given = column(scenarios, "probability")
    if given is None:
        return np.ones(len(scenarios)) / max(len(scenarios), 1)
    if abs(given.sum() - 1) > _PROBABILITY_SLACK:
        cause = f"The scenarios' probabilities sum to {given.sum():g}."
        raise InvalidInput(
            cause, field="scenarios", mend="Make them sum to 1, or leave them out for equal ones."
        )
    return given / given.sum()


def held_to_capacity(production: Array, capacity: float, field: str) -> Array:
    """A little beyond the bounds is metering; far beyond them is another unit."""
    if production.max() > 1.5 * capacity or production.min() < -0.2 * capacity:
        cause = f"Production from {production.min():g} to {production.max():g} does not fit {capacity:g} MW."
        raise InvalidInput(cause, field=field, mend="Give production and `capacity_mw` in MW, not kW.")
    return production.clip(0, capacity)


def from_samples(production: Array, weights: Array) -> Distribution:
    """The step function of (samples, periods), on a grid fine enough that a bid lands on a sample."""
    quantiles = np.quantile(production, _EMPIRICAL_LEVELS, axis=0, weights=weights, method="inverted_cdf")
    return Distribution(_EMPIRICAL_LEVELS, quantiles.T)


def from_quantiles(periods: list[PeriodView], capacity: float) -> Distribution:
    """Straight lines between the given quantiles, and on to zero at level 0 and the capacity at level 1."""
    levels = np.array(sorted({0.0, 1.0, *(level for period in periods for level in period.quantiles or ())}))
    rows = []
    for number, period in enumerate(periods):
        field = f"periods.{number}.quantiles"
        if period.quantiles is None or period.members is not None:
            raise InvalidInput(
                "Periods differ in how they give production.",
                field=field,
                mend="Give each `quantiles` alone.",
            )
        known = np.array(sorted(({0.0: -np.inf, 1.0: np.inf} | period.quantiles).items()))
        if (known[1:, 1] < known[:-1, 1]).any():
            raise InvalidInput(
                "The quantiles cross.", field=field, mend="A higher level needs at least as many MW."
            )
        held_to_capacity(np.array(list(period.quantiles.values())), capacity, field)
        rows.append(np.interp(levels, known[:, 0], known[:, 1].clip(0, capacity)))
    return Distribution(levels, np.array(rows))
