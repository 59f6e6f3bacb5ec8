"""`gatebid bid`."""

from typing import Annotated

import typer

from app.cli import bid_flags as flags
from app.cli.battery import print_battery_bid, schedule_columns
from app.cli.options import DEFAULT_URL, AsJson, Day, Origin, ProbabilityBand, Url, ValueBand
from app.cli.output import print_json, print_periods
from app.cli.progress import result_of
from app.cli.river import print_river_bid
from gatebid import Client, Document, Owner

BID_COLUMNS = {
    "Bid MW": ("bid_mw", ""),
    "Forecast MW": ("point_forecast_mw", ".1f"),
    "Quantile": ("quantile", ".2f"),
    "Up penalty": ("expected_up_penalty", ".2f"),
    "Down penalty": ("expected_down_penalty", ".2f"),
}
_INTRADAY_COLUMNS = {
    "Bid MW": ("bid_mw", "+z.1f"),
    "Sold before MW": ("committed_mw", ".1f"),
    "Expected MW": ("expected_mw", ".1f"),
    "Expected price": ("expected_price", ".2f"),
}
_RISK = (
    "Cost, {currency}: mean {expected_imbalance_cost:.0f}, VaR {cost_var:.0f}, CVaR {cost_cvar:.0f}\n"
    "Revenue, {currency}: mean {expected_revenue:.0f}, VaR {revenue_var:.0f}, CVaR {revenue_cvar:.0f}"
)


def bid(
    context: typer.Context,
    asset: Annotated[str, typer.Option(help="The asset's id.")],
    day: Day = "next",
    strategy: flags.Strategy = None,
    model: flags.Model = None,
    value_band: ValueBand = None,
    probability_band: ProbabilityBand = None,
    risk_aversion: flags.RiskAversion = None,
    alpha: flags.Alpha = None,
    objective: flags.Objective = None,
    cvar_of: flags.CvarOf = None,
    price_maker: flags.PriceMaker = False,
    time_limit: flags.TimeLimit = None,
    risk: flags.Risk = False,
    scenarios: flags.Scenarios = None,
    seed: flags.Seed = None,
    at: flags.At = None,
    resolution: flags.Resolution = None,
    market: flags.Market = None,
    start_costs: flags.StartCosts = False,
    water_value_per_mwh: flags.WaterValuePerMwh = None,
    outlook_weeks: flags.OutlookWeeks = None,
    horizon_days: flags.HorizonDays = None,
    origin: Origin = None,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Print what to bid in each period of a day. A river's bid is solved first, unless --origin is given."""
    owner = Owner("asset", asset)
    options = flags.given(context)
    document: Document
    with Client(url) as client:
        is_intraday = market is not None and market.startswith("ida")
        is_river = not is_intraday and bool(client.get(owner)["river"])
        if is_river and origin is None:
            document = result_of(client, client.start_river_bid(asset, day, **options), "Solving")
        else:
            document = client.bid(asset, day, origin=origin, **options)
        if as_json:
            print_json(document)
        elif is_intraday:
            columns = {**_INTRADAY_COLUMNS, **schedule_columns(document)}
            print_periods(f"Bid for {asset} in {market}", document, columns, client.timezone(owner))
        elif schedule_columns(document):
            print_battery_bid(asset, document, client.timezone(owner))
        elif is_river:
            print_river_bid(asset, document, client.timezone(owner))
        else:
            print_periods(f"Bid for {asset}", document, BID_COLUMNS, client.timezone(owner))
            _print_terms(document)


def _print_terms(document: Document) -> None:
    band = document["deviation_band_mw"]
    limit = "two imbalance prices" if band is None else f"one imbalance price, deviation band {band:g} MW"
    fee = f"{document['imbalance_fee']:g} {document['currency']}/MWh"
    print(f"Trust {document['trust']:.2f}, {limit}, fee {fee}")
    if document.get("risk"):
        print(_RISK.format(**document["risk"], currency=document["currency"]))
