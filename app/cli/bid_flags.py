"""The flags that choose a bid, which `gatebid bid` and `gatebid order` both take."""

from typing import Annotated, Any

import typer

Strategy = Annotated[
    str | None,
    typer.Option(help="recommended (the default), point, quantile, constrained or cvar. Not for a river."),
]
Model = Annotated[str | None, typer.Option(help="The imbalance model: ridge (the default) or holt_winters.")]
RiskAversion = Annotated[float | None, typer.Option(help="For `cvar` or a river: CVaR's weight, 0 to 1.")]
Alpha = Annotated[float | None, typer.Option(help="The tail: 0.05 is the worst 5% of scenarios.")]
Objective = Annotated[str | None, typer.Option(help="For `cvar`: cost (the default), revenue or profit.")]
CvarOf = Annotated[str | None, typer.Option(help="For `cvar`: day (the default) or period.")]
PriceMaker = Annotated[bool, typer.Option(help="For `cvar`: the bid moves the balancing price.")]
TimeLimit = Annotated[float | None, typer.Option(help="For `cvar` or a river: seconds to search.")]
Risk = Annotated[bool, typer.Option(help="Add expected revenue and cost, VaR and CVaR.")]
Scenarios = Annotated[int | None, typer.Option(help="How many paths risk is measured on.")]
Seed = Annotated[int | None, typer.Option(help="Chooses those paths.")]
At = Annotated[str | None, typer.Option(help="Only the period at this instant, with its zone.")]
Resolution = Annotated[str | None, typer.Option(help="PT1H gives hourly bids in a quarter-hour market.")]
Market = Annotated[
    str | None, typer.Option(help="day_ahead (the default), ida1, ida2, ida3, or a river's balancing.")
]
StartCosts = Annotated[bool, typer.Option(help="For a river: count its plants' starts.")]
WaterValuePerMwh = Annotated[float | None, typer.Option(help="For a river: its water's worth.")]
OutlookWeeks = Annotated[int | None, typer.Option(help="For a river: value water by the outlook.")]
HorizonDays = Annotated[int | None, typer.Option(help="For a river: plan so many days, and bid the first.")]

_NAMES = (
    "strategy",
    "model",
    "value_band",
    "probability_band",
    "risk_aversion",
    "alpha",
    "objective",
    "cvar_of",
    "price_maker",
    "time_limit",
    "risk",
    "scenarios",
    "seed",
    "at",
    "resolution",
    "market",
    "start_costs",
    "water_value_per_mwh",
    "outlook_weeks",
    "horizon_days",
)


def given(context: typer.Context) -> dict[str, Any]:
    """Those of these flags that the command was given, as the API's parameters."""
    values = {name: context.params[name] for name in _NAMES}
    return {name: value for name, value in values.items() if value is not None and value is not False}
