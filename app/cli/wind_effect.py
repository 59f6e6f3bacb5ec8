"""`gatebid wind-effect`."""

from typing import Annotated

import typer

from app.cli.options import DEFAULT_URL, AsJson, Url
from app.cli.output import print_json, print_table, print_warnings
from app.cli.progress import result_of
from gatebid import Client, Document

_BAND = {
    "Hours": ("hours", "d"),
    "Mean": ("mean", ".2f"),
    "Deviation": ("standard_deviation", ".2f"),
    "Skewness": ("skewness", ".2f"),
    "Kurtosis": ("kurtosis", ".1f"),
    "Negative": ("negative_probability", ".1%"),
}
_VARIATION = {
    "Wind share": ("mean_wind_share", ".0%"),
    "Mean price": ("mean_price", ".2f"),
    "10 points more wind": ("change_per_10_points", "+.2f"),
    "Standard error": ("standard_error", ".2f"),
}
_CAPTURE = {
    "Baseload": ("baseload_price", ".2f"),
    "Capture price": ("capture_price", ".2f"),
    "Capture rate": ("capture_rate", ".1%"),
}


def wind_effect(
    area: Annotated[str, typer.Option(help="An area's id, such as DK1.")],
    first: Annotated[str | None, typer.Option("--from", help="The first day.")] = None,
    last: Annotated[str | None, typer.Option("--to", help="The last day. It is included.")] = None,
    monthly: Annotated[bool, typer.Option("--monthly", help="Capture prices by month, not year.")] = False,
    kept: Annotated[bool, typer.Option("--last", help="Print the last study, and start none.")] = False,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Print how the price and flows have moved with forecast wind, and what wind has earned."""
    if kept and (first or last):
        raise typer.BadParameter("--last starts no study, so it takes no --from or --to.")
    with Client(url) as client:
        if kept:
            result = client.wind_effect(area)
        else:
            result = result_of(client, client.start_wind_effect(area, first, last), "Studying")
    if as_json:
        print_json(result)
        return
    print(f"Price by wind share in {area}, {result['from']} to {result['to']}, {result['currency']}/MWh")
    print_table(["Wind share", *_BAND], ([_shares(band), *_cells(band, _BAND)] for band in result["bands"]))
    captures = [*result["capture"]["months" if monthly else "years"], result["capture"]["overall"]]
    print()
    print_table(["Period", *_CAPTURE], ([each["period"], *_cells(each, _CAPTURE)] for each in captures))
    if variation := result.get("variation"):
        parts = [*variation["quarters"], *variation["years"]]
        print()
        print_table(["Period", *_VARIATION], ([each["period"], *_cells(each, _VARIATION)] for each in parts))
    if result["flows"]:
        _print_flows(result["flows"])
    score = result["surface"]["score"]
    print(
        f"\nRMSE from {score['first_day']}, fitted on the days before: {score['surface']['rmse']:.2f} by "
        f"wind and hour, {score['hour_only']['rmse']:.2f} by hour alone.\n{result['caveat']}"
    )
    changed = ["The area's data or settings have changed since this study."] if result["outdated"] else []
    print_warnings([*result["warnings"], *changed])


def _print_flows(flows: Document) -> None:
    points = (0, len(flows["wind_shares"]) // 2, -1)
    print("\nExport in MW by wind share")
    print_table(
        ["Neighbour", *(f"{flows['wind_shares'][point]:.0%}" for point in points)],
        (
            [each["neighbour"], *(_cell(each["export_mw"][at], ".0f") for at in points)]
            for each in flows["borders"]
        ),
    )


def _shares(band: Document) -> str:
    low, high = band["from_share"], band["to_share"]
    return f"{low:.0%} or more" if high is None else f"{low:.0%} to {high:.0%}"


def _cells(row: Document, columns: dict[str, tuple[str, str]]) -> list[str]:
    return [_cell(row[name], spec) for name, spec in columns.values()]


def _cell(value: float | None, spec: str) -> str:
    return "-" if value is None else format(value, spec)
