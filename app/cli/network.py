"""`gatebid network`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from app.cli.options import DEFAULT_URL, AsJson, Day, Url
from app.cli.output import print_json, print_table, print_warnings
from app.cli.progress import result_of
from gatebid import Client, Document
from services.errors import InvalidInput

networks = typer.Typer(no_args_is_help=True, help="Simulate prices across zones, up to four weeks ahead.")

Name = Annotated[str, typer.Argument(help="The network's id.")]
_ZONE = {"Mean price": "mean_price", "Volatility": "volatility", "Shortage, MWh": "shortage_mwh"}
_LINE = {"Mean flow, MW": "mean_flow_mw", "Share full": "full_share", "Congestion rent": "congestion_rent"}


@networks.command("set")
def set_network(
    name: Name,
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="Zones and lines, as JSON.")],
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Create a network, or replace it."""
    try:
        settings = json.loads(file.read_bytes())
        json.dumps(settings, allow_nan=False)
    except ValueError as error:
        raise InvalidInput(f"{file} is not JSON: {error}.", mend="Give an object with `zones`.") from None
    with Client(url) as client:
        network = client.put_network(name, settings)
    if as_json:
        print_json(network)
    else:
        _print_networks([network])


@networks.command("list")
def list_networks(url: Url = DEFAULT_URL, as_json: AsJson = False) -> None:
    """List the networks."""
    with Client(url) as client:
        found = client.owners("network")
    if as_json:
        print_json(found)
    else:
        _print_networks(found)


@networks.command("simulate")
def simulate(
    name: Name,
    day: Day = "next",
    days: Annotated[int | None, typer.Option(help="Up to 28.", show_default="7")] = None,
    count: Annotated[int | None, typer.Option(help="Paths to draw.", show_default="200")] = None,
    reduce_to: Annotated[int | None, typer.Option(help="Paths to clear.", show_default="30")] = None,
    seed: Annotated[int | None, typer.Option(help="The same seed and data give the same result.")] = None,
    history_days: Annotated[
        int | None, typer.Option(help="The days to fit from.", show_default="730")
    ] = None,
    line: Annotated[
        list[str] | None, typer.Option(metavar="FROM:TO:MW", help="What if this were the capacity that way?")
    ] = None,
    outage: Annotated[
        list[str] | None, typer.Option(metavar="ZONE:MW", help="What if supply were lost?")
    ] = None,
    wind: Annotated[
        list[str] | None, typer.Option(metavar="ZONE:MW", help="What if wind were added?")
    ] = None,
    supply_error: Annotated[
        bool, typer.Option(help="Add the supply model's own error to the prices.")
    ] = True,
    calibration: Annotated[
        bool, typer.Option("--calibration", help="With --json, add the paths' PIT histograms.")
    ] = False,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Print each zone's mean price and each line's use, and what the changes would do to them."""
    changes = [
        *_changes("line", line, "from_zone", "to_zone", "forward_mw"),
        *_changes("outage", outage, "zone", "mw"),
        *_changes("wind", wind, "zone", "added_mw"),
    ]
    settings = {"day": day, "days": days, "count": count, "reduce_to": reduce_to, "seed": seed}
    more = {"history_days": history_days, "changes": changes, "calibration": calibration}
    with Client(url) as client:
        job = client.start_network_simulation(name, **settings, **more, supply_error=supply_error)
        result = result_of(client, job, "Simulating")
    if as_json:
        print_json(result)
        return
    print(f"Simulated {len(result['starts'])} hours of {name} from {result['day']}, in {result['currency']}")
    _print_case(result, ".2f")
    if result["what_if"]:
        print("The what-if case less the base case")
        _print_case(result["what_if"]["difference"], "+.2f")
    print_warnings(result["warnings"])


def _changes(kind: str, texts: list[str] | None, *fields: str) -> list[Document]:
    """The last part of each text is a number, which the server reads."""
    try:
        return [{"kind": kind, **dict(zip(fields, text.split(":"), strict=True))} for text in texts or []]
    except ValueError:
        form = "FROM:TO:MW" if kind == "line" else "ZONE:MW"
        raise typer.BadParameter(f"write --{kind} as {form}.") from None


def _print_networks(found: list[Document]) -> None:
    def ids(nodes: list[Document]) -> str:
        return ", ".join(node["id"] for node in nodes) or "-"

    rows = (
        [each["id"], ids(each["zones"]), ids(each["neighbours"]), str(len(each["lines"]))] for each in found
    )
    print_table(["Network", "Zones", "Neighbours", "Lines"], rows)


def _print_case(case: Document, spec: str) -> None:
    zones = {**case["zones"], "System price": case["system"]}
    for heading, parts, columns in (("Zone", zones, _ZONE), ("Line", case["lines"], _LINE)):
        rows = [
            [name, *(format(part[field], spec) if field in part else "-" for field in columns.values())]
            for name, part in parts.items()
        ]
        if rows:
            print_table([heading, *columns], rows)
