"""`gatebid outlook`."""

from typing import Annotated, Literal

import typer

from app.cli.options import DEFAULT_URL, AsJson, Url
from app.cli.output import print_json, print_table, print_warnings
from app.cli.progress import result_of
from gatebid import Client

_LEVELS = ("0.1", "0.5", "0.9")


def outlook(
    area: Annotated[str, typer.Option(help="The area that holds the weekly series.")],
    by: Annotated[
        Literal["month", "quarter", "year"], typer.Option(help="The averages to print.")
    ] = "quarter",
    day: Annotated[str | None, typer.Option(help="Use only what was known at this day's gate.")] = None,
    weeks: Annotated[int | None, typer.Option(help="How far ahead: 104 by default.")] = None,
    count: Annotated[int | None, typer.Option(help="How many paths.")] = None,
    seed: Annotated[int | None, typer.Option(help="Chooses those paths.")] = None,
    reservoir_capacity_gwh: Annotated[float | None, typer.Option(help="By default it is estimated.")] = None,
    turbine_capacity_mw: Annotated[float | None, typer.Option(help="By default it is estimated.")] = None,
    unregulated_share: Annotated[
        float | None, typer.Option(help="Of the inflow, which cannot be stored.", show_default="0.2")
    ] = None,
    blend: Annotated[bool, typer.Option(help="Pull the prices towards plain forecasts.")] = True,
    forward_curve: Annotated[bool, typer.Option(help="Centre on the posted `forward_price`.")] = False,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Simulate weekly prices two years ahead, and print the spread of their averages."""
    settings = {
        "day": day,
        "weeks": weeks,
        "count": count,
        "seed": seed,
        "reservoir_capacity_gwh": reservoir_capacity_gwh,
        "turbine_capacity_mw": turbine_capacity_mw,
        "unregulated_share": unregulated_share,
        "blend": blend,
        "forward_curve": forward_curve,
    }
    with Client(url) as client:
        document = result_of(client, client.start_outlook(area, **settings), "Simulating")
    if as_json:
        print_json(document)
        return
    print(f"Mean price in {document['currency']}/MWh, from {document['count']} simulated paths")
    print_table(
        [by.capitalize(), "Days", "Mean", *(f"{float(level):.0%}" for level in _LEVELS)],
        (
            [
                row["period"],
                str(row["days"]),
                *(f"{x:.2f}" for x in (row["mean"], *map(row["quantiles"].get, _LEVELS))),
            ]
            for row in document["averages"][by]
        ),
    )
    print_warnings(document["warnings"])
