"""`gatebid backtest`."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from app.cli.backtest_report import HEADINGS, render_report, rows
from app.cli.options import DEFAULT_URL, AreaId, AsJson, AssetId, Url, chosen_owner
from app.cli.output import print_json, print_table, print_warnings
from app.cli.progress import result_of
from app.cli.scores import print_scores
from gatebid import Client, Document
from services.errors import InvalidInput

_STRATEGY = (
    "A name, with any parameters: constrained:value_band=0.1,name=Narrow. Repeat it to compare several."
)
_TABLES = (slice(0, 4), slice(4, 7), slice(7, None))
"""The figures in parts that fit a terminal."""


def backtest(
    first: Annotated[str, typer.Option("--from", help="The first delivery day.")],
    last: Annotated[str, typer.Option("--to", help="The last delivery day. It is included.")],
    asset: AssetId = None,
    area: AreaId = None,
    strategies: Annotated[list[str] | None, typer.Option("--strategy", help=_STRATEGY)] = None,
    markets: Annotated[
        list[str] | None, typer.Option("--market", help="ida1, ida2 or ida3. Repeat it for several.")
    ] = None,
    report: Annotated[Path | None, typer.Option(dir_okay=False, help="Write an HTML report here.")] = None,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Print what an asset's bids would have earned, or how good an area's forecasts were."""
    owner = chosen_owner(area, asset)
    if area and (strategies or markets or report):
        raise typer.BadParameter("--strategy, --market and --report are for an --asset.")
    if report and not report.parent.is_dir():
        raise typer.BadParameter(f"there is no folder {report.parent} for the report.")
    chosen = list(map(_strategy, strategies or ())) or None
    result: Document
    with Client(url) as client:
        if area:
            result = result_of(client, client.start_scores(area, first, last), "Replaying")
        else:
            job = client.start_backtest(owner.id, first, last, strategies=chosen, markets=markets or None)
            result = result_of(client, job, "Replaying")
    if as_json:
        print_json(result)
    elif area:
        print_scores(result)
    else:
        _print_result(result)
    if report:
        try:
            report.write_text(render_report(result), encoding="utf-8")
        except OSError as error:
            cause = f"{report} cannot be written: {error.strerror}."
            raise InvalidInput(cause, mend="Give another --report.") from error


def _strategy(text: str) -> Document:
    strategy, _, options = text.partition(":")
    fields: dict[str, object] = {"strategy": strategy}
    for option in filter(None, options.split(",")):
        name, equals, value = option.partition("=")
        if not equals:
            raise typer.BadParameter(
                f"write {option!r} as parameter=value, as in constrained:value_band=0.1."
            )
        fields[name] = value
        if name != "name":
            # NaN and infinity stay text, which the server refuses by name.
            with suppress(ValueError):
                fields[name] = json.loads(json.dumps(json.loads(value), allow_nan=False))
    return fields


def _print_result(result: Document) -> None:
    label = ", simulated data" if result["simulated"] else ""
    print(f"Backtest of {result['asset']}, {result['from']} to {result['to']} ({result['currency']}{label})")
    for part in _TABLES:
        print_table(["Strategy", *HEADINGS[part]], ([name, *cells[part]] for name, *cells in rows(result)))
        print()
    for name in result["order"]:
        print(f"{name}: {result['strategies'][name]['verdict_text']}")
    if markets := result.get("markets"):
        print()
        headings = ["Auction", "Days", "Imbalance MWh before", "After", "Added", "95% interval"]
        print_table(headings, ([name, *_market_cells(markets[name])] for name in sorted(markets)))
    print_warnings(result["warnings"])


def _market_cells(market: Document) -> list[str]:
    sums = (f"{market[name]:z,.0f}" for name in ("days", "imbalance_mwh_before", "imbalance_mwh", "added"))
    interval = market["added_interval"]
    return [*sums, "-" if interval is None else f"{interval[0]:z,.0f} to {interval[1]:z,.0f}"]
