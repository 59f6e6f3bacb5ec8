"""`gatebid simulate`."""

from typing import Annotated, Literal

import typer

from app.cli.options import DEFAULT_URL, AsJson, Day, Url
from app.cli.output import print_json, print_table, print_warnings
from app.cli.progress import result_of
from gatebid import Client, Document

simulations = typer.Typer(no_args_is_help=True, help="Simulate an area's balancing market.")

Area = Annotated[str, typer.Option(help="An area's id, such as DK1.")]
Days = Annotated[int | None, typer.Option(help="The length of a path, up to 14 days.", show_default="1")]
Count = Annotated[int | None, typer.Option(help="Paths to draw.", show_default="200")]
Seed = Annotated[int | None, typer.Option(help="The same seed and data give the same result.")]
HistoryDays = Annotated[int | None, typer.Option(help="The days to fit from.", show_default="120")]


@simulations.command("balancing")
def balancing(
    area: Area,
    day: Day = "next",
    days: Days = None,
    count: Count = None,
    seed: Seed = None,
    history_days: HistoryDays = None,
    spot_model: Annotated[str, typer.Option(help="`demand` or `resampled`.")] = "demand",
    demand_model: Annotated[str, typer.Option(help="`resampled`, `continuous` or `none`.")] = "resampled",
    price_model: Annotated[
        str, typer.Option(help="`nonlinear`, `volume`, `sarima`, `nonlinear_thesis` or `volume_thesis`.")
    ] = "nonlinear",
    branch: Annotated[
        list[str] | None, typer.Option(metavar="PERIOD:BRANCHES", help="Build a tree. Repeat for each stage.")
    ] = None,
    paths: Annotated[bool, typer.Option("--paths", help="With --json, print the paths too.")] = False,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Draw spot prices and balancing volumes and prices, and print their means beside the history's."""
    settings = {"day": day, "days": days, "count": count, "seed": seed, "history_days": history_days}
    models = {"spot_model": spot_model, "demand_model": demand_model, "price_model": price_model}
    result = _run(url, area, "balancing", {**settings, **models, "paths": paths, "tree": _tree(branch)})
    if as_json:
        print_json(result)
        return
    print(f"Simulated means for {area} from {result['day']}, in {result['currency']}/MWh and MW")
    simulated, history = result["summary"]["simulated"], result["summary"]["history"]
    rows = ([name, _cell(mean), _cell(history.get(name))] for name, mean in simulated.items())
    print_table(["Figure", "Simulated", "History"], rows)
    if result["tree"]:
        print(f"The tree has {len(result['tree']['scenarios'])} leaves; --json prints them.")
    print_warnings(result["warnings"])


@simulations.command("added-wind")
def added_wind(
    area: Area,
    added_mw: Annotated[float, typer.Option(help="The wind capacity to add.")],
    installed_mw: Annotated[
        float | None, typer.Option(help="Today's wind capacity.", show_default="the highest wind seen")
    ] = None,
    method: Annotated[str, typer.Option(help="`simulated` or `historical`.")] = "simulated",
    river: Annotated[str | None, typer.Option(help="A hydro asset whose profit to compare.")] = None,
    day: Day = "next",
    days: Days = None,
    count: Count = None,
    seed: Seed = None,
    history_days: HistoryDays = None,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Print what more wind would do to volumes, prices and a river's profit. It extrapolates."""
    settings = {"day": day, "days": days, "count": count, "seed": seed, "history_days": history_days}
    wind = {"added_mw": added_mw, "installed_mw": installed_mw, "method": method, "river": river}
    result = _run(url, area, "added-wind", {**settings, **wind})
    if as_json:
        print_json(result)
        return
    print(f"Simulated effect of {added_mw:g} MW more wind in {area}, in {result['currency']}/MWh and MW")
    figures = result["figures"]
    if result["river"]:
        figures[f"profit of {river}, {result['currency']}"] = result["river"]["profit"]
    fields = ("before", "after", "change", "standard_error")
    rows = ([name, *(_cell(figure.get(field)) for field in fields)] for name, figure in figures.items())
    print_table(["Figure", "Before", "After", "Change", "Standard error"], rows)
    print_warnings(result["warnings"])


def _run(url: str, area: str, simulation: Literal["balancing", "added-wind"], settings: Document) -> Document:
    with Client(url) as client:
        return result_of(client, client.start_simulation(area, simulation, **settings), "Simulating")


def _tree(stages: list[str] | None) -> Document | None:
    if not stages:
        return None
    try:
        branch_at, branches = zip(*(map(int, stage.split(":")) for stage in stages), strict=True)
    except ValueError:
        raise typer.BadParameter("write --branch as PERIOD:BRANCHES, such as 12:3.") from None
    return {"branch_at": branch_at, "branches": branches}


def _cell(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"
