"""`gatebid scenarios`."""

from statistics import fmean
from typing import Annotated

import typer

from app.cli.options import DEFAULT_URL, AsJson, AssetId, Day, Url
from app.cli.output import print_json, print_notices, print_table
from gatebid import Client


def scenarios(
    area: Annotated[str, typer.Option(help="An area's id, such as DK1.")],
    asset: AssetId = None,
    day: Day = "next",
    count: Annotated[int, typer.Option(help="Paths to draw.")] = 10,
    seed: Annotated[int, typer.Option(help="The same seed and data give the same paths.")] = 0,
    days: Annotated[int, typer.Option(help="The length of a path, up to 7 days.")] = 1,
    reduce_to: Annotated[int | None, typer.Option(help="Keep this many paths.")] = None,
    reduction: Annotated[str | None, typer.Option(help="`forward` or `quantiles`.")] = None,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Print joint paths: each one's probability and means, or with --json all their values."""
    query = {"count": count, "seed": seed, "days": days, "reduce_to": reduce_to, "reduction": reduction}
    with Client(url) as client:
        document = client.scenarios(area, day, asset=asset, **query)
    if as_json:
        print_json(document)
        return
    paths = document["scenarios"] or []
    names = [name for name in paths[0] if name != "probability"]
    print(f"Means of the paths of {area} from {document['day']}, in {document['currency']}/MWh and MW")
    rows = ([f"{path['probability']:.4f}", *(f"{fmean(path[name]):.2f}" for name in names)] for path in paths)
    print_table(["Probability", *names], rows)
    print_notices(document)
